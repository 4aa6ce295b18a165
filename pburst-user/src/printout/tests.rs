use super::*;
use crate::lab::{noise, run};

/// Each page's runs: the column at ten to the inch, the line at six, characters in ten inches, and
/// the text.
fn pages(job: &[u8]) -> Vec<Vec<String>> {
    let show = |run: &carriage::Run| {
        let style = run.style;
        let marks = [(style.is_bold, "*"), (style.is_italic, "/"), (style.is_underlined, "_")];
        let marks: String = marks.iter().filter(|it| it.0).map(|it| it.1).collect();
        format!("{},{} {}{marks} {}", run.x / 720, run.y / 1200, 72_000 / style.width, run.text)
    };
    let pages = lay_out(job, CodePage::default()).unwrap();
    pages.iter().map(|page| page.runs.iter().map(show).collect()).collect()
}

#[test]
fn codes_change_the_print_and_are_never_printed() {
    let table: [(&[u8], &[&str]); 15] = [
        (b"A B\tC\r\nD\nE\x1a", &["0,0 100 A B     C", "0,1 100 D", "0,2 100 E"]),
        (b"\xc9\xcd\xbb\r__", &["0,0 100 ╔═╗", "0,0 100 __"]),
        (b"\x0fA\r\n\x12B", &["0,0 171 A", "0,1 100 B"]),
        (b"\x1bM\x1b\x0fA\n\x1b@B", &["0,0 200 A", "0,1 100 B"]),
        (b"\x0eA\nB\x1bW1C", &["0,0 50 A", "0,1 100 B", "1,1 50 C"]),
        (b"\x1bEA\x1bF\x1b-\x01B C\x1b!\x45D", &["0,0 100* A", "1,0 100_ B C", "4,0 200/ D"]),
        (b"\x1b0\n\n\n\nA\x1bl\x05\rB", &["0,3 100 A    B"]),
        (b"\x1bx1\x1bK\x02\0XX\x1b*\x21\x01\0XXX\x1bDXX\0\x1b(t\x01\0XA", &["0,0 100 A"]),
        (b"\x1bE\x1b(s16.67HA\r\n\x1b&k0S\x1b(s1s3BB", &["0,0 167 A", "0,1 100*/ B"]),
        (b"\x1b&k2S\x1b&l3D\n\x1b&dDA\x1b&d@\x1b(10U\x1b*b2WXXB", &["0,2 166_ A", "0,2 166 B"]),
        (b"\x1b%-12345X@PJL ENTER LANGUAGE=PCL\r\n\x1b&l1OA", &["0,0 100 A"]),
        (b"\x1bE\x1b(10UA", &["0,0 100 A"]),
        (b"\x1b%-12345X@PJL\r\n\x1bEA", &["0,0 100 A"]),
        (b"\x1b(t\xff\xffA", &["0,0 100 A"]),
        (b"\x1b", &[]),
    ];
    for (job, runs) in table {
        assert_eq!(pages(job), [runs], "{}", job.escape_ascii());
    }
}

#[test]
fn a_page_ends_at_a_form_feed_or_the_end_of_the_form_and_none_is_empty() {
    let lines = |job: String| pages(job.as_bytes()).iter().map(Vec::len).collect::<Vec<_>>();
    let text = |count| "A\r\n".repeat(count);
    assert_eq!(lines(format!("\x0c{}\x0c{}\x0c\r\x0c", text(66), text(2))), [66, 2]);
    assert_eq!(lines(text(70)), [66, 4]);
    assert_eq!(lines(format!("\x1b0{}", text(90))), [88, 2]);
    assert_eq!(lines(format!("\x1bC\x48{}", text(75))), [72, 3]);
}

#[test]
fn a_job_that_would_fill_the_memory_is_refused() {
    let crowded_page = "A\r".repeat(40_000) + "\x0c";
    for job in ["A\x0c".repeat(20_001), "A\r".repeat(50_001), crowded_page.repeat(60)] {
        assert!(lay_out(job.as_bytes(), CodePage::default()).is_err());
    }
}

#[test]
fn noise_makes_some_pdf() {
    for seed in 0..40 {
        let job = [&b"\x1b&l"[..3 * (seed % 2)], &noise(20_000, seed as u64)].concat();
        assert!(to_pdf(&job, CodePage::default(), Paper::A4, "").unwrap().starts_with(b"%PDF-"));
    }
}

#[test]
fn the_font_has_every_letter_of_the_usual_code_pages() {
    let face = ttf_parser::Face::parse(dejavu::sans_mono::regular(), 0).unwrap();
    for number in [437, 737, 775, 850, 852, 855, 858, 860, 861, 863, 865, 866] {
        let text = CodePage::try_from(number).unwrap().decode(&(0x80..=0xFF).collect::<Vec<_>>());
        assert_eq!(text.chars().find(|&it| face.glyph_index(it).is_none()), None, "{number}");
    }
}

#[test]
fn poppler_reads_132_columns_back_from_an_upright_page_if_condensed_and_else_a_turned_one() {
    let (page, file) = (CodePage::try_from(866).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let line = format!("║{}Итог║", "0123456789".repeat(12) + "ABCDEF");
    for (codes, size) in [("\x0f", "595.28 x 841.89"), ("", "841.89 x 595.28")] {
        let job = page.encode(&format!("{codes}{line}\r\n\x0c{line}")).unwrap();
        std::fs::write(&file, to_pdf(&job, page, Paper::A4, "Report").unwrap()).unwrap();
        let path = file.path().display();
        assert_eq!(run(&format!("pdftotext -raw {path} -")).unwrap().matches(&line).count(), 2);
        let info = run(&format!("pdfinfo {path}")).unwrap();
        assert!(info.contains(size) && info.contains("Report"), "{info}");
    }
}
