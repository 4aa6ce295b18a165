//! Turns what a DOS program sends to a printer into a PDF. Nothing here touches a disk.

mod carriage;
mod epson;
mod pcl;
mod pdf;

use crate::dos::CodePage;
use carriage::Carriage;

const ESCAPE: u8 = 0x1B;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Paper {
    A4,
    Letter,
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("it is too long for a PDF, or is not text")]
    TooLong,
    #[error("the font cannot be embedded")]
    Font,
}

/// The usual extension, if the job is in a language that already describes its pages.
pub fn page_language(job: &[u8]) -> Option<&'static str> {
    match job {
        [b'%', b'P', b'D', b'F', b'-', ..] => Some("pdf"),
        [b'%', b'!', b'P', b'S', ..] | [0x04, b'%', b'!', ..] => Some("ps"),
        _ => None,
    }
}

pub fn to_pdf(job: &[u8], page: CodePage, paper: Paper, title: &str) -> Result<Vec<u8>, Error> {
    pdf::write(&lay_out(job, page)?, paper, title)
}

/// A length that runs past the end was not meant as one, and must not swallow the report.
fn skip(job: &mut &[u8], len: u32) {
    *job = job.get(len as usize..).unwrap_or(job);
}

fn lay_out(mut job: &[u8], page: CodePage) -> Result<Vec<carriage::Page>, Error> {
    let letters: Vec<_> = (0..=u8::MAX).map(|byte| page.decode(&[byte]).chars().next()).collect();
    // The two languages give the same codes different meanings.
    let (is_pcl, mut carriage) = (pcl::is_used_by(job), Carriage::default());
    while let Some(&byte) = job.split_off_first() {
        match byte {
            ESCAPE if is_pcl => pcl::escape(&mut job, &mut carriage),
            ESCAPE => epson::escape(&mut job, &mut carriage),
            b'\r' => carriage.return_home(),
            b'\n' => carriage.next_line(),
            b'\t' => carriage.tab(),
            0x08 => carriage.back_up(),
            0x0C => carriage.next_page(),
            0..0x20 | 0x7F if is_pcl => {}
            0..0x20 | 0x7F => epson::control(byte, &mut carriage),
            _ => carriage.strike(letters[usize::from(byte)].unwrap_or(' ')),
        }
        if carriage.is_overfull() {
            return Err(Error::TooLong);
        }
    }
    Ok(carriage.finish())
}

#[cfg(test)]
mod tests;
