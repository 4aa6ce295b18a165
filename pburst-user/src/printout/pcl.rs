//! Hewlett-Packard's PCL, as far as reports use it.

use super::carriage::{Carriage, INCH, PICA, Settings};
use super::{ESCAPE, skip};

/// Values are read in hundredths.
const ONE: u32 = 100;

pub fn is_used_by(job: &[u8]) -> bool {
    let is_command = |bytes: &[u8]| {
        matches!(
            bytes,
            [ESCAPE, b'&', b'a' | b'd' | b'k' | b'l', _]
                | [ESCAPE, b'(', b's', b'0'..=b'9']
                | [ESCAPE, b'(' | b')', b'0'..=b'9', _]
                | [ESCAPE, b'%', b'-', b'1']
        )
    };
    job.windows(4).any(is_command)
}

/// `job` is at what follows the escape: a family, a group, and values each with a letter. A small
/// letter says that more follow.
pub fn escape(job: &mut &[u8], carriage: &mut Carriage) {
    let Some(&family) = job.split_off_first() else { return };
    if !(b'!'..=b'/').contains(&family) {
        if family == b'E' {
            carriage.next_page();
            carriage.settings = Settings::default();
        }
        return;
    }
    let group = job.first().copied().filter(u8::is_ascii_lowercase);
    *job = &job[group.iter().count()..];
    while let (value, Some(&letter)) = (number(job), job.split_off_first()) {
        match [family, group.unwrap_or(0), letter.to_ascii_uppercase()] {
            // Pictures and fonts.
            [.., b'W'] => skip(job, value / ONE),
            // The exit to the job language, whose lines are not to be printed.
            [b'%', 0, b'X'] => {
                while job.starts_with(b"@PJL") {
                    *job = job.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default();
                }
            }
            command => apply(command, value, carriage),
        }
        if !letter.is_ascii_lowercase() {
            break;
        }
    }
}

fn number(job: &mut &[u8]) -> u32 {
    let len = job.iter().take_while(|byte| byte.is_ascii_digit() || b"+-.".contains(byte)).count();
    let text = String::from_utf8_lossy(job.split_off(..len).unwrap_or_default());
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let hundredths: u32 = format!("{fraction:0<2.2}").parse().unwrap_or(0);
    u32::from(whole.parse::<u16>().unwrap_or(0)) * ONE + hundredths
}

fn apply(command: [u8; 3], value: u32, carriage: &mut Carriage) {
    let (settings, whole) = (&mut carriage.settings, value / ONE);
    match (&command, whole) {
        (b"(sH", 1..=50) => settings.style.width = INCH * ONE / value,
        (b"&kH", 2..=120) => settings.style.width = INCH * value / (120 * ONE),
        (b"&kS", 0) => settings.style.width = PICA,
        (b"&kS", 2) => settings.style.width = INCH * 6 / 100,
        (b"&kS", 4) => settings.style.width = INCH / 12,
        (b"(sB", _) => settings.style.is_bold = whole > 0,
        (b"(sS", _) => settings.style.is_italic = whole == 1,
        (b"&dD" | b"&d@", _) => settings.style.is_underlined = command[2] == b'D',
        (b"&lD", 1..=48) => settings.line = INCH / whole,
        (b"&lC", 1..=48) => settings.line = INCH * value / (48 * ONE),
        (b"&lO", _) => settings.is_landscape = whole % 2 == 1,
        (b"&lF" | b"&lP", ..=255) => carriage.set_form(whole * carriage.settings.line),
        (b"&aL", _) => carriage.set_margin(whole),
        _ => {}
    }
}
