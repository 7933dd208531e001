//! Reads the arrays of integers that a C file defines, without its headers.
//!
//! Sizes are passed over, as they are often a header's macros. An `#if` that only a header could
//! decide has all its branches read, and is an error only where it would change an array's values.

use anyhow::{Context, Result, anyhow, bail, ensure};
use std::collections::HashMap;

/// The largest source text.
pub const MAX_BYTES: usize = 8 << 20;
/// Counted as macros expand.
const MAX_TOKENS: usize = 2_000_000;
/// Of braces, expressions and macros within macros.
const MAX_DEPTH: usize = 64;

/// One definition of the form `name[..] = {..}`.
pub struct Array {
    pub name: String,
    pub line: usize,
    /// The values, cut at every brace. An error matters only if the array is wanted.
    pub rows: Result<Vec<Vec<Value>>>,
}

#[derive(Clone, Copy)]
pub struct Value {
    pub number: i64,
    pub line: usize,
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    line: usize,
    /// The line of the undecided `#if` that the token depends on, or 0.
    doubt: usize,
}

/// Every array that `source` defines, in order.
pub fn parse(source: &str) -> Result<Vec<Array>> {
    ensure!(source.len() <= MAX_BYTES, "the source is larger than the limit of {MAX_BYTES} bytes");
    let (text, line_starts) = splice(source);
    let lexed = lex(&text, &line_starts)?;
    let tokens = Preprocessor::default().run(&lexed)?;
    let mut cursor = Cursor(&tokens);
    let mut arrays = Vec::new();
    while let Some(name) = cursor.next() {
        if is_name(name.text) && cursor.declarator() {
            arrays.push(Array { name: name.text.into(), line: name.line, rows: cursor.initialiser(name) });
        }
    }
    Ok(arrays)
}

/// Joins continued lines. Also gives the place in the result where each line of `source` starts.
fn splice(source: &str) -> (String, Vec<usize>) {
    let mut text = String::new();
    let mut starts = Vec::new();
    for line in source.replace("\r\r\n", "\n").replace("\r\n", "\n").split(['\n', '\r']) {
        starts.push(text.len());
        match line.trim_end().strip_suffix('\\') {
            Some(continued) => text.push_str(continued),
            None => text.extend([line, "\n"]),
        }
    }
    (text, starts)
}

/// Cuts `text` into tokens, the ends of lines among them.
fn lex<'a>(text: &'a str, line_starts: &[usize]) -> Result<Vec<Token<'a>>> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
    let mut rest = text;
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let line = line_starts.partition_point(|&start| start <= text.len() - rest.len());
        let until = |end: Option<usize>| end.unwrap_or(rest.len());
        let (length, keep) = match rest.as_bytes() {
            [b'/', b'/', ..] => (until(rest.find('\n')), false),
            [b'/', b'*', ..] => {
                let end = rest[2..].find("*/").with_context(|| format!("line {line}: a comment never ends"));
                (end? + 4, false)
            }
            // The line's end closes a quote too, since the prose in an `#if 0` has apostrophes.
            [b'"' | b'\'', ..] => {
                let mut escaped = false;
                let end = rest[1..].find(|c| {
                    let ends = c == '\n' || (c == first && !escaped);
                    escaped = c == '\\' && !escaped;
                    ends
                });
                (until(end.map(|end| end + 1 + usize::from(rest[1 + end..].starts_with(first)))), true)
            }
            [b'<', b'<' | b'=', ..] | [b'>', b'>' | b'=', ..] | [b'=' | b'!', b'=', ..] => (2, true),
            [b'&', b'&', ..] | [b'|', b'|', ..] => (2, true),
            _ if is_word(first) => (until(rest.find(|c| !is_word(c))), true),
            _ => (first.len_utf8(), first == '\n' || !(first.is_whitespace() || first == '\u{FEFF}')),
        };
        let (text, after) = rest.split_at(length);
        if keep {
            ensure!(tokens.len() < MAX_TOKENS, "line {line}: more than the limit of {MAX_TOKENS} tokens");
            tokens.push(Token { text, line, doubt: 0 });
        }
        rest = after;
    }
    Ok(tokens)
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
}

/// An `#if` that has not ended. `None` stands for what only a header could tell.
struct Conditional {
    line: usize,
    live: Option<bool>,
    taken: Option<bool>,
}

#[derive(Clone)]
enum Macro<'a> {
    Undefined,
    Object(Vec<Token<'a>>),
    /// It takes arguments, or undecided branches disagree about it.
    Opaque,
}

#[derive(Default)]
struct Preprocessor<'a> {
    macros: HashMap<&'a str, Macro<'a>>,
    open: Vec<Conditional>,
    expanding: Vec<&'a str>,
    steps: usize,
}

impl<'a> Preprocessor<'a> {
    fn run(&mut self, tokens: &'a [Token<'a>]) -> Result<Vec<Token<'a>>> {
        let mut output = Vec::new();
        for line in tokens.split(|token| token.text == "\n") {
            match line {
                [Token { text: "#", .. }, word, rest @ ..] => self.directive(*word, rest)?,
                [Token { text: "#", .. }] => {}
                _ if self.is_skipping() => {}
                _ => {
                    let doubt = self.doubt();
                    line.iter().try_for_each(|&token| self.expand(Token { doubt, ..token }, &mut output))?;
                }
            }
        }
        self.open.last().map_or(Ok(output), |open| Err(anyhow!("line {}: #if has no #endif", open.line)))
    }

    fn is_skipping(&self) -> bool {
        self.open.iter().any(|open| open.live == Some(false))
    }

    fn doubt(&self) -> usize {
        self.open.iter().rfind(|open| open.live.is_none()).map_or(0, |open| open.line)
    }

    fn directive(&mut self, Token { text: word, line, .. }: Token, rest: &'a [Token<'a>]) -> Result<()> {
        let stray = || format!("line {line}: #{word} has no #if");
        match (word, rest) {
            ("if" | "ifdef" | "ifndef", _) => {
                ensure!(self.open.len() < MAX_DEPTH, "line {line}: #if is nested more than {MAX_DEPTH} deep");
                let defined = rest.first().and_then(|name| self.is_defined(name.text));
                let live = match word {
                    "if" => self.condition(rest)?,
                    _ => defined.map(|defined| defined == (word == "ifdef")),
                };
                self.open.push(Conditional { line, live, taken: live });
            }
            ("elif" | "else", _) => {
                let holds = if word == "else" { Some(true) } else { self.condition(rest)? };
                let open = self.open.last_mut().with_context(stray)?;
                (open.live, open.taken) = match (open.taken, holds) {
                    (Some(true), _) | (_, Some(false)) => (Some(false), open.taken),
                    (Some(false), _) => (holds, holds),
                    (None, _) => (None, holds),
                };
            }
            ("endif", _) => ensure!(self.open.pop().is_some(), stray()),
            _ if self.is_skipping() => {}
            ("undef", [name, ..]) => self.define(name.text, Macro::Undefined),
            ("define", [name, body @ ..]) => {
                // Parameters follow the name with no space between.
                let name_end = name.text.as_bytes().as_ptr_range().end;
                let has_parameters =
                    body.first().is_some_and(|t| t.text == "(" && t.text.as_ptr() == name_end);
                self.define(
                    name.text,
                    if has_parameters { Macro::Opaque } else { Macro::Object(body.into()) },
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn define(&mut self, name: &'a str, meaning: Macro<'a>) {
        let is_disputed = self.doubt() != 0 && self.is_defined(name) == Some(true);
        self.macros.insert(name, if is_disputed { Macro::Opaque } else { meaning });
    }

    fn is_defined(&self, name: &str) -> Option<bool> {
        self.macros.get(name).map(|meaning| !matches!(meaning, Macro::Undefined))
    }

    fn condition(&mut self, tokens: &'a [Token<'a>]) -> Result<Option<bool>> {
        let mut cursor = Cursor(tokens);
        let mut expanded = Vec::new();
        while let Some(mut token) = cursor.next() {
            if token.text == "defined" {
                let bracketed = cursor.eat("(");
                let Some(defined) = cursor.next().and_then(|name| self.is_defined(name.text)) else {
                    return Ok(None);
                };
                if bracketed {
                    cursor.next();
                }
                token.text = if defined { "1" } else { "0" };
            }
            self.expand(token, &mut expanded)?;
        }
        let mut cursor = Cursor(&expanded);
        Ok(cursor.expression(0, 0).ok().filter(|_| cursor.0.is_empty()).map(|value| value != 0))
    }

    fn expand(&mut self, token: Token<'a>, output: &mut Vec<Token<'a>>) -> Result<()> {
        self.steps += 1;
        ensure!(
            self.steps <= MAX_TOKENS && self.expanding.len() <= MAX_DEPTH,
            "line {}: macros expand past the limit of {MAX_TOKENS} tokens or {MAX_DEPTH} levels",
            token.line
        );
        match self.macros.get(token.text) {
            Some(Macro::Object(body)) if !self.expanding.contains(&token.text) => {
                let body = body.clone();
                self.expanding.push(token.text);
                body.iter().try_for_each(|part| self.expand(Token { text: part.text, ..token }, output))?;
                self.expanding.pop();
            }
            _ => output.push(token),
        }
        Ok(())
    }
}

/// C's binary operators, the loosest first.
const OPERATORS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// The tokens still to be read.
struct Cursor<'a>(&'a [Token<'a>]);

impl<'a> Cursor<'a> {
    fn peek(&self) -> &'a str {
        self.0.first().map_or("", |token| token.text)
    }

    fn eat(&mut self, text: &str) -> bool {
        self.peek() == text && self.next().is_some()
    }

    fn skip_while(&mut self, skip: impl Fn(&str) -> bool) {
        self.0 = &self.0[self.0.iter().take_while(|token| skip(token.text)).count()..];
    }

    /// Passes sizes and attributes, and tells whether they lead to an array's values.
    fn declarator(&mut self) -> bool {
        let is_array = self.peek() == "[";
        if is_array {
            self.skip_while(|text| !["=", ";", "{", "}"].contains(&text));
        }
        is_array && self.eat("=") && self.peek() == "{"
    }

    fn initialiser(&mut self, name: Token) -> Result<Vec<Vec<Value>>> {
        let mut rows = Vec::new();
        let mut row = Vec::new();
        let mut depth = 0;
        let mut index = 0;
        loop {
            let before = self.0;
            let first = before.first().with_context(|| {
                format!("the file ends inside {}, which begins on line {}", name.text, name.line)
            })?;
            let place = move || format!("line {}: {}, value {index}", first.line, name.text);
            if self.eat("{") {
                depth += 1;
            } else if self.eat("}") {
                depth -= 1;
            } else {
                row.push(Value { number: self.expression(0, 0).with_context(place)?, line: first.line });
                index += 1;
            }
            if let Some(token) = before[..before.len() - self.0.len()].iter().find(|t| t.doubt != name.doubt)
            {
                let line = token.doubt.max(name.doubt);
                bail!("{}: it depends on the #if on line {line}, which this file does not decide", place());
            }
            if matches!(first.text, "{" | "}") && !row.is_empty() {
                rows.push(std::mem::take(&mut row));
            }
            if depth == 0 {
                return Ok(rows);
            }
            let is_separated = first.text == "{" || self.eat(",") || matches!(self.peek(), "}" | "");
            ensure!(is_separated, "{}: a comma should follow, not {:.40?}", place(), self.peek());
        }
    }

    /// An expression whose operators are of `level` or tighter.
    fn expression(&mut self, level: usize, depth: usize) -> Result<i64> {
        let mut left = self.operand(depth)?;
        while let Some(found) = (level..OPERATORS.len()).find(|&at| OPERATORS[at].contains(&self.peek())) {
            let operator = self.peek();
            self.next();
            let right = self.expression(found + 1, depth + 1)?;
            left = apply(left, operator, right)
                .with_context(|| format!("{left} {operator} {right} has no value"))?;
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<i64> {
        ensure!(depth < MAX_DEPTH, "it is nested more than {MAX_DEPTH} deep");
        match self.next().context("the file ends")?.text {
            "+" => self.operand(depth + 1),
            "-" => Ok(self.operand(depth + 1)?.wrapping_neg()),
            "~" => Ok(!self.operand(depth + 1)?),
            "!" => Ok((self.operand(depth + 1)? == 0).into()),
            "(" if is_type(self.peek()) => {
                self.skip_while(is_type);
                ensure!(self.eat(")"), "a cast has no closing bracket");
                self.operand(depth + 1)
            }
            "(" => {
                let value = self.expression(0, depth + 1)?;
                ensure!(self.eat(")"), "a bracket is not closed");
                Ok(value)
            }
            text if is_name(text) => bail!("{text:.40} is not a plain macro with one value in this file"),
            text => integer(text).with_context(|| format!("\"{text:.40}\" is not an integer")),
        }
    }
}

impl<'a> Iterator for Cursor<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        self.0.split_off_first().copied()
    }
}

/// Only known spellings count, or `(UNKNOWN) - 1` would pass for a cast of -1.
fn is_type(text: &str) -> bool {
    let stem = text.trim_end_matches("_t").trim_end_matches(|c: char| c.is_ascii_digit());
    "const signed unsigned char short int long uint Int UInt Ord Word UWord Bool Tern"
        .split(' ')
        .any(|t| t == stem)
}

fn integer(text: &str) -> Option<i64> {
    let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
    match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => i64::from_str_radix(&digits[2..], 16).ok(),
        [b'0', b'b' | b'B', ..] => i64::from_str_radix(&digits[2..], 2).ok(),
        [b'0', ..] => i64::from_str_radix(digits, 8).ok(),
        _ => digits.parse().ok(),
    }
}

fn apply(left: i64, operator: &str, right: i64) -> Option<i64> {
    match operator {
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        "%" => left.checked_rem(right),
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "<<" => left.checked_mul(2i64.checked_pow(right.try_into().ok()?)?),
        ">>" => left.checked_shr(right.try_into().ok()?),
        "&" => Some(left & right),
        "^" => Some(left ^ right),
        "|" => Some(left | right),
        "&&" => Some((left != 0 && right != 0).into()),
        "||" => Some((left != 0 || right != 0).into()),
        "!=" => Some((left != right).into()),
        _ => {
            let order = if left < right {
                '<'
            } else if left > right {
                '>'
            } else {
                '='
            };
            Some(operator.contains(order).into())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(source: &str) -> Result<Vec<i64>> {
        let array = parse(source)?.into_iter().find(|array| array.name == "a").context("absent")?;
        Ok(array.rows?.concat().iter().map(|value| value.number).collect())
    }

    #[test]
    fn c_is_read_as_people_write_it() {
        for source in [
            "const Int16 a[N * 3] = {1, -2, 10};",
            "extern int a[];\rint\ta [2][M] =\r\n{{+1u, -0x2L,}, {012},};",
            "/* a[] = {9}; */ // a[] = {9}; \\\n a[] = {9};\nint a[] = {1, /* é */ -2, 1\\\r\n0};",
            "char *s = \"\\\" a[] = {9}; /*\", c = '\"'; int a[] = {(Int16)1, (unsigned long)-2, (2 + 1) * 3 + 1};",
            "#define ONE (1)\n#define REST -2, \\\n TEN\n # define TEN ONE * 10\nint a[] = {ONE, REST};",
            "#if 0\ndon't\n#if 1\nint a[] = {9};\n#endif\n#elif 2 >= 2\nint a[] = {1, -2, 10};\n#endif",
            "#define X\nint a[] = {1,\n#if !defined(X)\n9,\n#else\n-2,\n#endif\n10};",
            "#ifndef GUARD\nextern \"C\" {\nint a[3] __attribute__((aligned(4))) = {1, ~1, 5 << 1};}\n#endif",
            "struct s b[] = {{.x = 1.5, \"}\"}, F(2)}; int c[2], n = 1; int a[] = {1, -2, 0b1010};",
        ] {
            assert_eq!(values(source).unwrap(), [1, -2, 10], "{source}");
        }
    }

    #[test]
    fn each_fault_is_named() {
        let doubling: String = (0..40).map(|n| format!("#define M{n} M{0} M{0}\n", n + 1)).collect();
        for (source, cause) in [
            ("int a[] = {1,\n\n08};", "line 3: a, value 1: \"08\""),
            ("int a[] = {1 2};", "comma"),
            ("int a[] = {1.5};", "not an integer"),
            ("int a[] = {(X) - 1};", "X is not"),
            ("int a[] = {1 / 0};", "no value"),
            ("int a[] = {1,", "ends inside a"),
            ("\n/* a", "line 2: a comment"),
            ("#if 0\n", "no #endif"),
            ("#define X X\nint a[] = {X};", "X is not"),
            ("int a[] = {\n#ifdef X\n1,\n#endif\n2};", "#if on line 2"),
            ("#if Y\n#define X 1\n#else\n#define X 2\n#endif\nint a[] = {X};", "X is not"),
            (&format!("int a[] = {{{}", "(".repeat(9999)), "nested"),
            (&format!("{doubling}M0"), "limit"),
        ] {
            let error = format!("{:#}", values(source).unwrap_err());
            assert!(error.contains(cause), "{source:.80}: {error}");
        }
    }
}
