//! The wildcards of both protocols. `*` matches anything; `?` also matches nothing at the end of a
//! name or before a dot; and `*.*` matches a name with no dot. DOS's own star, which stops at the
//! dot, reaches this as a row of `?`. Windows NT's is spelled `<`, as in MS-FSA 2.1.4.4.
//!
//! Each bit of a `u128` is a place in the pattern, so matching takes one step for each character.

use super::{NameSpace, Names, short};
use crate::dos::CodePage;
use std::collections::HashMap;

const LONGEST: usize = 127;
/// What Windows NT makes of a star before a dot, or of a last `*.`. No name can hold it.
pub const STEM_STAR: char = '<';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token {
    Exactly(char),
    /// Any character but a dot; or nothing, before a dot or at the end.
    One,
    Many,
    /// As `Many`, but never the last dot of the name.
    Stem,
    /// A dot; or nothing, at the end.
    Dot,
}

impl Token {
    fn of(character: char) -> Self {
        match character {
            '*' => Self::Many,
            STEM_STAR => Self::Stem,
            '?' => Self::One,
            '.' => Self::Dot,
            other => Self::Exactly(other),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    pub text: String,
    pub space: NameSpace,
    page: CodePage,
    exactly: HashMap<char, u128>,
    one: u128,
    many: u128,
    stem: u128,
    dot: u128,
    /// Zero if the pattern is too long, so that it matches nothing.
    accept: u128,
    /// `*.` asks for names with no extension.
    without_dot: bool,
}

pub fn has_wildcards(name: &str) -> bool {
    name.contains(['*', '?', STEM_STAR])
}

impl Pattern {
    pub fn new(text: &str, space: NameSpace, page: CodePage) -> Self {
        let tokens: Vec<_> = fold(text, space, page).chars().map(Token::of).collect();
        let mut pattern = Self {
            text: text.to_owned(),
            space,
            page,
            exactly: HashMap::new(),
            one: 0,
            many: 0,
            stem: 0,
            dot: 0,
            accept: if tokens.len() <= LONGEST { 1 << tokens.len() } else { 0 },
            without_dot: text.ends_with('.'),
        };
        for (place, token) in tokens.into_iter().take(LONGEST).enumerate() {
            *match token {
                Token::Exactly(character) => pattern.exactly.entry(character).or_default(),
                Token::One => &mut pattern.one,
                Token::Many => &mut pattern.many,
                Token::Stem => &mut pattern.stem,
                Token::Dot => &mut pattern.dot,
            } |= 1 << place;
        }
        pattern
    }

    pub fn is_wild(&self) -> bool {
        has_wildcards(&self.text)
    }

    /// A pattern for long names also matches short ones, as on Windows. But the letters of an alias
    /// are partly chance, and `DEL *A*` must not find its A there: they count only for a pattern
    /// that starts as an alias does.
    pub fn matches_file(&self, Names { short, long, .. }: &Names) -> bool {
        if self.space == NameSpace::Short {
            return self.matches(short);
        }
        let is_alias = |name: &str| name.find('~') == Some(2);
        self.matches(long)
            || if is_alias(short) && !is_alias(&self.text) {
                self.matches(&short::outline(long))
            } else {
                self.matches(short)
            }
    }

    pub fn matches(&self, name: &str) -> bool {
        // Adding carries a place through a whole run of tokens that may match nothing.
        let skipping = |places: u128, empty: u128| places | ((places & empty) + empty) ^ empty;
        let (name, stars) = (fold(name, self.space, self.page), self.many | self.stem);
        let (mut places, last_dot) = (1, name.rfind('.'));
        for (at, character) in name.char_indices() {
            let (empty, wild) = if character == '.' { (self.one, self.dot) } else { (0, self.one) };
            places = skipping(places, stars | empty);
            let takers = wild | self.exactly.get(&character).copied().unwrap_or(0);
            let stayers = if Some(at) == last_dot { self.many } else { stars };
            places = (places & takers) << 1 | places & stayers;
        }
        skipping(places, stars | self.one | self.dot) & self.accept != 0
            && !(self.without_dot && last_dot.is_some())
    }
}

/// A stem or an extension, with `*` spelled out as `?`.
fn spelled_out(part: &str, room: usize) -> impl Iterator<Item = char> {
    let (before, filler) =
        part.split_once(['*', STEM_STAR]).map_or((part, 0), |(before, _)| (before, room));
    before.chars().chain(std::iter::repeat_n('?', filler)).take(room)
}

fn fold(text: &str, space: NameSpace, page: CodePage) -> String {
    if space == NameSpace::Short { page.dos_upper(text) } else { page.upper(text) }
}

/// The new name of `old` after `REN ... template`: a wildcard keeps the character in its place.
pub fn rename_by_template(old: &str, template: &str) -> String {
    if !has_wildcards(template) {
        return template.to_owned();
    }
    let part = |old: &str, template: &str| -> String {
        let mut old = old.chars();
        let pick =
            |wanted| old.next().filter(|_| wanted == '?').or((wanted != '?').then_some(wanted));
        spelled_out(template, usize::from(u8::MAX)).filter_map(pick).collect()
    };
    let (old_stem, old_extension) = old.rsplit_once('.').unwrap_or((old, ""));
    let (stem, extension) = template.rsplit_once('.').unwrap_or((template, ""));
    let name = format!("{}.{}", part(old_stem, stem), part(old_extension, extension));
    name.trim_end_matches('.').to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn matches(pattern: &str, space: NameSpace, name: &str) -> bool {
        Pattern::new(pattern, space, CodePage::default()).matches(name)
    }

    #[test]
    fn patterns_follow_dos() {
        use NameSpace::{Long, Short};
        let table = [
            (Short, "*.*", "NOEXT", true),
            (Short, "????????.???", "NOEXT", true),
            (Short, "*", "NOEXT", true),
            (Short, "*", "A.TXT", true),
            (Short, "????????", "A.TXT", false),
            (Short, "*.", "A.TXT", false),
            (Short, "A?.*", "A.TXT", true),
            (Short, "A?.*", "ABC.TXT", false),
            (Short, "A*Z.TXT", "ABC.TXT", false),
            (Short, "a*.t?", "AB.T", true),
            (Long, "*", "a.b.c", true),
            (Long, "*.*", "no extension", true),
            (Long, "*.", "no extension", true),
            (Long, "*.", "a.txt", false),
            (Long, "*.TXT", "a.b.txt", true),
            (Long, "a*z.txt", "abc.txt", false),
        ];
        for (space, pattern, name, expected) in table {
            assert_eq!(matches(pattern, space, name), expected, "{pattern} against {name}");
        }
    }

    #[test]
    fn a_long_pattern_matches_an_alias_but_not_by_the_chance_of_its_hash() {
        let (long, short) = ("Long file name.text", "LO~PK0L8.TEX");
        let names = Names { host: long.into(), short: short.into(), long: long.into() };
        let matched = ["????????.???", "*~*", "*.TEX", "LO~PK*", "*K*", "*8.*"].map(|text| {
            Pattern::new(text, NameSpace::Long, CodePage::default()).matches_file(&names)
        });
        assert_eq!(matched, [true, true, true, true, false, false]);
    }

    #[test]
    fn a_pattern_that_explodes_when_backtracking_is_answered() {
        assert!(!matches(&format!("{}b", "*a".repeat(60)), NameSpace::Long, &"a".repeat(250)));
    }

    #[test]
    fn templates_keep_the_characters_under_their_wildcards() {
        let table = [
            ("A.TXT", "*.BAK", "A.BAK"),
            ("ABC.TXT", "X?.*", "XB.TXT"),
            ("AB", "????????.???", "AB"),
        ];
        for (old, template, new) in table {
            assert_eq!(rename_by_template(old, template), new);
        }
    }

    /// DOS itself: eleven places, padded with spaces.
    fn control_block(name: &str) -> Vec<char> {
        let (stem, extension) = name.split_once('.').unwrap_or((name, ""));
        let field = |part: &str, room| {
            part.chars().chain(std::iter::repeat(' ')).take(room).collect::<Vec<_>>()
        };
        [field(stem, 8), field(extension, 3)].concat()
    }

    fn backtracking(pattern: &[u8], name: &[u8]) -> bool {
        match (pattern, name) {
            ([], _) => name.is_empty(),
            ([b'*', rest @ ..], _) => (0..=name.len()).any(|n| backtracking(rest, &name[n..])),
            ([b'<', rest @ ..], _) => {
                let most = name.iter().rposition(|&byte| byte == b'.').unwrap_or(name.len());
                (0..=most).any(|n| backtracking(rest, &name[n..]))
            }
            ([b'?', rest @ ..], [] | [b'.', ..]) | ([b'.', rest @ ..], []) => {
                backtracking(rest, name)
            }
            ([p, rest @ ..], [n, more @ ..]) => (p == n || *p == b'?') && backtracking(rest, more),
            (_, []) => false,
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(4000))]

        #[test]
        fn short_patterns_agree_with_a_file_control_block(
            pattern in "[AB?]{1,4}(\\.[AB?]{0,3})?",
            name in "[AB]{1,4}(\\.[AB]{1,3})?",
        ) {
            let mut places = control_block(&pattern).into_iter().zip(control_block(&name));
            let expected = places.all(|(wanted, found)| wanted == '?' || wanted == found);
            prop_assert_eq!(matches(&pattern, NameSpace::Short, &name), expected);
        }

        #[test]
        fn long_patterns_agree_with_backtracking(pattern in "[AB.?*<]{0,6}[AB?*<]", name in "[AB.]{1,7}") {
            let expected = backtracking(pattern.as_bytes(), name.as_bytes());
            prop_assert_eq!(matches(&pattern, NameSpace::Long, &name), expected);
        }
    }
}
