//! A line as words, and whether two lines begin alike.

/// Letters and digits, with what stands between them and the word before.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub gap: &'a str,
    pub text: &'a str,
    /// The line from the gap on.
    pub rest: &'a str,
}

pub fn words(mut rest: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    while let Some(start) = rest.find(char::is_alphanumeric) {
        let (gap, after) = rest.split_at(start);
        let (text, after) = after.split_at(after.find(|c: char| !c.is_alphanumeric()).unwrap_or(after.len()));
        words.push(Word { gap, text, rest });
        rest = after;
    }
    words
}

/// What a gap has besides spaces, which vary with the width of a number, and a minus sign.
pub fn marks(gap: &str) -> impl Iterator<Item = char> {
    let gap = if gap == "-" { gap } else { gap.strip_suffix('-').unwrap_or(gap) };
    gap.chars().filter(|c| !c.is_whitespace())
}

impl Word<'_> {
    pub fn digits(&self) -> &str {
        self.text.strip_prefix("0x").unwrap_or(self.text)
    }

    pub fn is_number(&self) -> bool {
        self.digits().bytes().all(|byte| byte.is_ascii_hexdigit())
    }

    /// Whether they differ only as a time, a count or an address does from line to line.
    pub fn is_like(&self, other: &Self) -> bool {
        let is_letter = |c: &char| !c.is_ascii_digit();
        self.is_number() && other.is_number()
            || self.text.chars().filter(is_letter).eq(other.text.chars().filter(is_letter))
    }

    /// Whether it is the end of a time, a date or `name=12`.
    pub fn ends_a_field(&self) -> bool {
        matches!(self.gap, ":" | "." | "-" | "/" | "=" | "+")
            && self.text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

/// Whether `words` say nothing that the `known` ones do not, but for numbers.
pub fn says_nothing_new(words: &[Word], known: &[Word]) -> bool {
    words.iter().all(|word| word.is_number() || known.iter().any(|other| word.is_like(other)))
}

/// Whether both have the same punctuation up to the word `at`.
pub fn has_same_marks(line: &[Word], other: &[Word], at: usize) -> bool {
    line.len() > at && line[..=at].iter().zip(other).all(|(word, other)| marks(word.gap).eq(marks(other.gap)))
}
