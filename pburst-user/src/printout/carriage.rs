//! A printer's head on fanfold paper. Lengths are in 1/7200 inch, which every usual step divides.

pub const INCH: u32 = 7200;
const MOST_PAGES: usize = 20_000;
/// Overprinting fills a page for ever, so what is laid out has its own limits.
const MOST_RUNS_ON_A_PAGE: usize = 50_000;
const MOST_BYTES: usize = 128 << 20;
/// Ten characters to the inch.
pub const PICA: u32 = INCH / 10;
pub const USUAL_LINE: u32 = INCH / 6;
const USUAL_FORM: u32 = 11 * INCH;
/// No carriage is wider, so a longer line goes on in the next.
const WIDEST: u32 = 16 * INCH;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    pub width: u32,
    pub is_bold: bool,
    pub is_italic: bool,
    pub is_underlined: bool,
}

/// Characters of one style that follow one another.
#[derive(Debug, PartialEq, Eq)]
pub struct Run {
    pub x: u32,
    pub y: u32,
    /// The line's spacing.
    pub height: u32,
    pub style: Style,
    pub text: String,
}

impl Run {
    pub fn end(&self) -> u32 {
        self.x + self.style.width * self.text.chars().count() as u32
    }
}

#[derive(Debug, Default)]
pub struct Page {
    pub runs: Vec<Run>,
    pub is_landscape: bool,
}

/// What a program can set, and a reset undoes.
#[derive(Clone, Copy)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch of the printer's")]
pub struct Settings {
    /// Its width is that of a character that is neither condensed nor wide.
    pub style: Style,
    pub is_condensed: bool,
    pub is_wide: bool,
    pub is_wide_for_line: bool,
    pub is_landscape: bool,
    pub line: u32,
    pub form: u32,
    pub margin: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            style: Style { width: PICA, is_bold: false, is_italic: false, is_underlined: false },
            is_condensed: false,
            is_wide: false,
            is_wide_for_line: false,
            is_landscape: false,
            line: USUAL_LINE,
            form: USUAL_FORM,
            margin: 0,
        }
    }
}

#[derive(Default)]
pub struct Carriage {
    pub settings: Settings,
    x: u32,
    y: u32,
    /// Where the last run ends.
    reached: u32,
    /// About how much memory the runs take.
    bytes: usize,
    page: Page,
    done: Vec<Page>,
}

impl Carriage {
    /// Of a character. Condensed, ten to the inch become 17.14, and twelve become 20.
    pub fn width(&self) -> u32 {
        let Settings { style, is_condensed, is_wide, is_wide_for_line, .. } = self.settings;
        let width = match style.width {
            PICA if is_condensed => INCH * 7 / 120,
            width if is_condensed => width.min(INCH / 20),
            width => width,
        };
        if is_wide || is_wide_for_line { 2 * width } else { width }
    }

    pub fn strike(&mut self, letter: char) {
        if self.x + self.width() > WIDEST {
            self.next_line();
        }
        let style = Style { width: self.width(), ..self.settings.style };
        if letter != ' ' || style.is_underlined {
            self.mark(letter, style);
        }
        self.x += style.width;
    }

    fn mark(&mut self, letter: char, style: Style) {
        // Only now, so that a form feed after a full page does not make an empty one.
        if self.y >= self.settings.form {
            self.y %= self.settings.form;
            self.turn_page();
        }
        let (x, y, gap) = (self.x, self.y, self.x.checked_sub(self.reached));
        let spaces =
            gap.filter(|gap| gap % style.width == 0 && (*gap == 0 || !style.is_underlined));
        self.bytes += match (self.page.runs.last_mut(), spaces) {
            (Some(run), Some(gap)) if (run.y, run.style) == (y, style) => {
                let count = (gap / style.width) as usize;
                run.text.extend(std::iter::repeat_n(' ', count).chain([letter]));
                count + letter.len_utf8()
            }
            _ => {
                let height = self.settings.line;
                self.page.runs.push(Run { x, y, height, style, text: letter.into() });
                2 * size_of::<Run>()
            }
        };
        self.page.is_landscape = self.settings.is_landscape;
        self.reached = x + style.width;
    }

    pub fn return_home(&mut self) {
        self.move_to(0);
    }

    /// From the left margin.
    pub fn move_to(&mut self, x: u32) {
        self.x = self.settings.margin.saturating_add(x).min(WIDEST);
    }

    pub fn set_margin(&mut self, columns: u32) {
        self.settings.margin = columns.saturating_mul(self.width()).min(WIDEST / 2);
        self.x = self.x.max(self.settings.margin);
    }

    /// Less than an inch can only be a mistake.
    pub fn set_form(&mut self, length: u32) {
        if length >= INCH {
            self.settings.form = length;
        }
    }

    pub fn tab(&mut self) {
        let (step, from_margin) = (8 * self.width(), self.x.saturating_sub(self.settings.margin));
        self.move_to((from_margin / step + 1) * step);
    }

    pub fn back_up(&mut self) {
        self.x = self.x.saturating_sub(self.width());
    }

    pub fn feed(&mut self, length: u32) {
        self.y = self.y.saturating_add(length);
    }

    pub fn next_line(&mut self) {
        self.settings.is_wide_for_line = false;
        self.feed(self.settings.line);
        self.return_home();
    }

    pub fn next_page(&mut self) {
        self.turn_page();
        (self.y, self.settings.is_wide_for_line) = (0, false);
        self.return_home();
    }

    /// Programs eject a page to be sure of starting at the top, so empty ones are left out.
    fn turn_page(&mut self) {
        if !self.page.runs.is_empty() {
            self.done.push(std::mem::take(&mut self.page));
        }
    }

    pub fn is_overfull(&self) -> bool {
        self.done.len() > MOST_PAGES
            || self.page.runs.len() > MOST_RUNS_ON_A_PAGE
            || self.bytes > MOST_BYTES
    }

    /// There is at least one.
    pub fn finish(mut self) -> Vec<Page> {
        self.turn_page();
        if self.done.is_empty() { vec![self.page] } else { self.done }
    }
}
