//! Draws pages in DejaVu Sans Mono, whose glyphs cover DOS's single-byte code pages.

use super::carriage::{INCH, PICA, Page, Run, USUAL_LINE};
use super::{Error, Paper};
use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, TextRenderingMode, UnicodeCmap};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str, TextStr};
use std::collections::BTreeMap;
use subsetter::GlyphRemapper;
use ttf_parser::Face;

const FONT: Name<'_> = Name(b"F");
/// A subset's name begins with six capitals.
const FONT_NAME: Name<'_> = Name(b"PBURST+DejaVuSansMono");
const GLYPH_ORDER: SystemInfo<'_> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };
/// Of a glyph, in ems: its width, and how far below the top of its line it stands.
const ADVANCE: f32 = 0.602;
const BASELINE: f32 = 0.8;
/// In points. Printers cannot reach the edge of the sheet.
const MARGIN: f32 = 18.0;
/// Anything wider was meant for a wide carriage, and is turned sideways.
const NARROW_CARRIAGE: u32 = 100 * PICA;

fn points(length: u32) -> f32 {
    length as f32 * 72.0 / INCH as f32
}

/// The sheet, and how much the print is shrunk to fit it. All pages that face one way are alike.
struct Sheet {
    size: [f32; 2],
    scale: [f32; 2],
}

impl Sheet {
    fn fitting<'a>(
        pages: impl Iterator<Item = &'a Page>,
        paper: Paper,
        is_landscape: bool,
    ) -> Self {
        let ends = pages.flat_map(|page| &page.runs).map(|run| [run.end(), run.y + run.height]);
        let extent = ends.fold([1, 1], |most, end| [most[0].max(end[0]), most[1].max(end[1])]);
        let mut size = if paper == Paper::A4 { [595.28, 841.89] } else { [612.0, 792.0] };
        if is_landscape || extent[0] > NARROW_CARRIAGE {
            size.reverse();
        }
        let scale =
            [0, 1].map(|axis| ((size[axis] - 2.0 * MARGIN) / points(extent[axis])).min(1.0));
        Self { size, scale }
    }
}

/// The glyphs that are used, by their numbers in the subset.
struct Glyphs<'a> {
    face: Face<'a>,
    subset: GlyphRemapper,
    letters: BTreeMap<u16, char>,
}

impl Glyphs<'_> {
    fn encode(&mut self, text: &str) -> Vec<u8> {
        let number = |letter| {
            let number = self.subset.remap(self.face.glyph_index(letter).unwrap_or_default().0);
            self.letters.insert(number, letter);
            number.to_be_bytes()
        };
        text.chars().flat_map(number).collect()
    }
}

pub fn write(pages: &[Page], paper: Paper, title: &str) -> Result<Vec<u8>, Error> {
    let data = dejavu::sans_mono::regular();
    let face = Face::parse(data, 0).map_err(|_| Error::Font)?;
    let mut glyphs = Glyphs { face, subset: GlyphRemapper::new(), letters: BTreeMap::new() };
    let (mut pdf, mut next) = (Pdf::new(), Ref::new(1));
    let [catalog, tree, info, font] = [(); 4].map(|()| next.bump());
    let sheets = [false, true].map(|is_landscape| {
        Sheet::fitting(
            pages.iter().filter(|it| it.is_landscape == is_landscape),
            paper,
            is_landscape,
        )
    });
    let mut kids = Vec::new();
    for page in pages {
        let ([id, contents], sheet) =
            ([(); 2].map(|()| next.bump()), &sheets[usize::from(page.is_landscape)]);
        add_stream(&mut pdf, contents, &draw(page, sheet, &mut glyphs));
        let mut entry = pdf.page(id);
        entry.parent(tree).media_box(Rect::new(0.0, 0.0, sheet.size[0], sheet.size[1]));
        entry.contents(contents).resources().fonts().pair(FONT, font);
        kids.push(id);
    }
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).count(kids.len().try_into().map_err(|_| Error::TooLong)?).kids(kids);
    pdf.document_info(info).title(TextStr(title)).producer(TextStr("pburst"));
    let subset = subsetter::subset(data, 0, &glyphs.subset).map_err(|_| Error::Font)?;
    add_font(&mut pdf, font, [(); 4].map(|()| next.bump()), &subset, &glyphs.letters);
    Ok(pdf.finish())
}

fn add_stream(pdf: &mut Pdf, id: Ref, bytes: &[u8]) {
    pdf.stream(id, &compress_to_vec_zlib(bytes, 6)).filter(Filter::FlateDecode);
}

fn draw(page: &Page, sheet: &Sheet, glyphs: &mut Glyphs<'_>) -> Vec<u8> {
    let mut content = Content::new();
    content.transform([sheet.scale[0], 0.0, 0.0, sheet.scale[1], MARGIN, sheet.size[1] - MARGIN]);
    content.set_line_width(0.4);
    for run @ Run { style, .. } in &page.runs {
        // As high as its line, so that the lines of a box meet.
        let size = points(run.height.clamp(INCH / 12, USUAL_LINE));
        let (x, y) = (points(run.x), -points(run.y) - BASELINE * size);
        let slant = if style.is_italic { 0.2 * size } else { 0.0 };
        let mode =
            if style.is_bold { TextRenderingMode::FillStroke } else { TextRenderingMode::Fill };
        content.begin_text().set_font(FONT, 1.0).set_text_rendering_mode(mode);
        content.set_text_matrix([points(style.width) / ADVANCE, 0.0, slant, size, x, y]);
        content.show(Str(&glyphs.encode(&run.text))).end_text();
        if style.is_underlined {
            content.rect(x, y - 0.15 * size, points(run.end() - run.x), 0.5).fill_nonzero();
        }
    }
    content.finish().into_vec()
}

fn add_font(
    pdf: &mut Pdf,
    font: Ref,
    parts: [Ref; 4],
    subset: &[u8],
    letters: &BTreeMap<u16, char>,
) {
    let [glyphs, descriptor, file, meanings] = parts;
    pdf.type0_font(font)
        .base_font(FONT_NAME)
        .encoding_predefined(Name(b"Identity-H"))
        .descendant_font(glyphs)
        .to_unicode(meanings);
    pdf.cid_font(glyphs)
        .subtype(CidFontType::Type2)
        .base_font(FONT_NAME)
        .system_info(GLYPH_ORDER)
        .font_descriptor(descriptor)
        .default_width(1000.0 * ADVANCE)
        .cid_to_gid_map_predefined(Name(b"Identity"));
    pdf.font_descriptor(descriptor)
        .name(FONT_NAME)
        .flags(FontFlags::FIXED_PITCH | FontFlags::SYMBOLIC)
        .bbox(Rect::new(-560.0, -375.0, 720.0, 1030.0))
        .italic_angle(0.0)
        .ascent(760.0)
        .descent(-240.0)
        .cap_height(730.0)
        .stem_v(90.0)
        .font_file2(file);
    add_stream(pdf, file, subset);
    // So that the text can be searched and copied.
    let mut map = UnicodeCmap::new(Name(b"Custom"), GLYPH_ORDER);
    for (&number, &letter) in letters {
        map.pair(number, letter);
    }
    add_stream(pdf, meanings, &map.finish());
}
