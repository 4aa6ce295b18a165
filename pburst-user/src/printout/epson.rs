//! Epson's ESC/P, and the codes that IBM's Proprinter shares with it.

use super::carriage::{Carriage, INCH, PICA, Settings};

const WIDE_FOR_LINE: u8 = 0x0E;
const CONDENSE: u8 = 0x0F;
const END_CONDENSED: u8 = 0x12;
const END_WIDE_FOR_LINE: u8 = 0x14;
const ELITE: u32 = INCH / 12;

pub fn control(code: u8, carriage: &mut Carriage) {
    match code {
        CONDENSE | END_CONDENSED => carriage.settings.is_condensed = code == CONDENSE,
        WIDE_FOR_LINE | END_WIDE_FOR_LINE => {
            carriage.settings.is_wide_for_line = code == WIDE_FOR_LINE;
        }
        _ => {}
    }
}

fn byte(job: &mut &[u8]) -> u32 {
    job.split_off_first().copied().unwrap_or(0).into()
}

fn word(job: &mut &[u8]) -> u32 {
    byte(job) + 256 * byte(job)
}

/// Switches are sent as 0 and 1, or as those digits.
fn switch(job: &mut &[u8]) -> bool {
    byte(job) & 1 == 1
}

/// `job` is at what follows the escape.
pub fn escape(job: &mut &[u8], carriage: &mut Carriage) {
    let (code, settings) = (byte(job) as u8, &mut carriage.settings);
    match code {
        WIDE_FOR_LINE | CONDENSE => control(code, carriage),
        b'@' => *settings = Settings::default(),
        b'P' => settings.style.width = PICA,
        b'M' => settings.style.width = ELITE,
        b'g' => settings.style.width = INCH / 15,
        b'W' => settings.is_wide = switch(job),
        b'E' | b'G' | b'F' | b'H' => settings.style.is_bold = matches!(code, b'E' | b'G'),
        b'4' | b'5' => settings.style.is_italic = code == b'4',
        b'-' => settings.style.is_underlined = switch(job),
        b'!' => select_all(byte(job), settings),
        b'0' => settings.line = INCH / 8,
        b'1' => settings.line = INCH * 7 / 72,
        b'2' => settings.line = INCH / 6,
        b'3' => settings.line = byte(job) * INCH / 216,
        b'+' => settings.line = byte(job) * INCH / 360,
        b'A' => settings.line = byte(job) * INCH / 72,
        b'J' => carriage.feed(byte(job) * INCH / 216),
        b'l' => carriage.set_margin(byte(job)),
        b'$' => carriage.move_to(word(job) * INCH / 60),
        b'C' => match byte(job) {
            0 => carriage.set_form(byte(job) * INCH),
            lines => carriage.set_form(lines * carriage.settings.line),
        },
        _ => {
            let len = unused_len(code, job);
            super::skip(job, len);
        }
    }
}

fn select_all(bits: u32, settings: &mut Settings) {
    let has = |bit| bits & bit != 0;
    settings.style.width = if has(0x01) { ELITE } else { PICA };
    (settings.is_condensed, settings.style.is_bold) = (has(0x04), has(0x18));
    (settings.is_wide, settings.style.is_italic) = (has(0x20), has(0x40));
    settings.style.is_underlined = has(0x80);
}

/// How much is left of a code that is not followed, and that must not be printed as text.
fn unused_len(code: u8, job: &mut &[u8]) -> u32 {
    match code {
        // Pictures, in columns of one, three or six bytes.
        b'K' | b'L' | b'Y' | b'Z' => word(job),
        b'*' => match byte(job) {
            0..32 => word(job),
            32..64 => 3 * word(job),
            _ => 6 * word(job),
        },
        b'(' | b'[' => {
            byte(job);
            word(job)
        }
        // Lists of tab stops.
        b'B' | b'D' => job.iter().position(|&byte| byte == 0).map_or(0, |at| at as u32 + 1),
        b'X' => 3,
        b'\\' | b'?' | b'c' | b'e' | b'f' => 2,
        _ => b"\x19 %/INQRSUaijkmpqrstwx".contains(&code).into(),
    }
}
