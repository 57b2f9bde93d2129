//! Blocks of delimited text with nothing unusual in them, which the reader need not sift.
//!
//! In a plain block every line has just the table's cells, and one column holds only finite numbers
//! with a decimal point. No cell has a quote, a comma or a control character, and each is empty, is
//! a number or opens as a word or a path does. So no line is a comment, and no cell would be quoted
//! or taken for a formula in CSV. Anything else is refused whole, and left to the careful reader.

use memchr::{memchr, memchr_iter};

use crate::{Context, Result};

/// Threads take this many bytes at a time, and the rest of the line.
const PIECE_BYTES: usize = 1 << 17;

/// What each line must look like.
pub struct Shape {
    pub separator: u8,
    pub width: usize,
    /// The column of the values.
    pub column: usize,
    /// Whether the first cell must be a number or open with a digit.
    pub opens_with_figure: bool,
    /// In lower case, how the words begin that the caller wants to hear of.
    pub watched: Vec<[u8; 3]>,
}

/// The content of a plain block.
#[derive(Debug, Default, PartialEq)]
pub struct Scanned {
    pub values: Vec<f64>,
    /// Whether a cell may begin as a watched word does. Any that begins outside ASCII may.
    pub worded: bool,
}

/// The number that `text` opens with, and its length.
#[inline(always)]
fn number(text: &[u8]) -> Option<(f64, usize)> {
    fast_float2::parse_partial(text).ok().filter(|found: &(f64, usize)| found.0.is_finite())
}

fn opens_with_letter(cell: &[u8]) -> bool {
    let head = cell[..cell.len().min(4)].utf8_chunks().next();
    head.and_then(|head| head.valid().chars().next()).is_some_and(char::is_alphanumeric)
}

impl Shape {
    /// The values of `block`, whose lines end in LF or CRLF, or `None` unless it is plain.
    pub fn scan(&self, block: &[u8], context: Context) -> Result<Option<Scanned>> {
        let stops = std::array::from_fn(|byte| {
            byte < 0x20 || [b'"', b',', self.separator].contains(&(byte as u8))
        });
        let parts = context.map(pieces(block), |piece| Ok(self.scan_piece(piece, &stops)))?;
        Ok(parts.into_iter().collect::<Option<Vec<_>>>().map(|parts| Scanned {
            worded: parts.iter().any(|part| part.worded),
            values: parts.into_iter().map(|part| part.values).collect::<Vec<_>>().concat(),
        }))
    }

    fn scan_piece(&self, mut rest: &[u8], stops: &[bool; 256]) -> Option<Scanned> {
        let mut found = Scanned { values: Vec::with_capacity(rest.len() / 16), worded: false };
        while !rest.is_empty() {
            for at in 0..self.width {
                let length = if at == self.column {
                    let (value, length) = number(rest)?;
                    found.values.push(value);
                    length
                } else {
                    let length = rest.iter().position(|&byte| stops[usize::from(byte)])?;
                    found.worded |= self.is_watched(&rest[..length], at == 0)?;
                    length
                };
                rest = match (&rest[length..], at + 1 == self.width) {
                    ([byte, after @ ..], false) if *byte == self.separator => after,
                    ([b'\n', after @ ..] | [b'\r', b'\n', after @ ..], true) => after,
                    _ => return None,
                };
            }
        }
        Some(found)
    }

    /// Whether a cell beside the values may be a watched word, or `None` unless it is plain.
    #[inline(always)]
    fn is_watched(&self, cell: &[u8], is_first: bool) -> Option<bool> {
        match *cell {
            [b'0'..=b'9', ..] => Some(false),
            [b'-' | b'+', ..] => (number(cell)?.1 == cell.len()).then_some(false),
            _ if is_first && self.opens_with_figure => None,
            [] | [b'/' | b'_' | b'.' | b'(' | b'[' | b'{' | b'<' | b'$', ..] => Some(false),
            [a, b, c, ..] if a.is_ascii_alphabetic() => {
                let opening = [a, b, c].map(|byte| byte.to_ascii_lowercase());
                Some(!opening.is_ascii() || self.watched.contains(&opening))
            }
            _ => opens_with_letter(cell).then_some(!cell.is_ascii()),
        }
    }
}

fn pieces(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let least = PIECE_BYTES.min(rest.len().checked_sub(1)?);
        let end = memchr(b'\n', &rest[least..]).map_or(rest.len(), |at| least + at + 1);
        rest.split_off(..end)
    })
}

pub fn count_lines(text: &[u8]) -> usize {
    memchr_iter(b'\n', text).count()
}

/// Whether a carriage return has no line feed after it.
pub fn has_lone_return(text: &[u8]) -> bool {
    let lone = |found, (&byte, &next)| found | ((byte == b'\r') & (next != b'\n'));
    memchr(b'\r', text).is_some()
        && (text.ends_with(b"\r") || text.iter().zip(&text[1..]).fold(false, lone))
}

/// Writes each line of a plain `block` as CSV, followed by that line of `added`, and returns how
/// many bytes of `out` that took. `None` means that the two differ in their numbers of lines.
pub fn paste(block: &[u8], separator: u8, added: &[u8], out: &mut [u8]) -> Option<usize> {
    let (mut ends, mut added_ends) = (memchr_iter(b'\n', block), memchr_iter(b'\n', added));
    let (mut start, mut added_start, mut used) = (0, 0, 0);
    loop {
        let (end, added_end) = match (ends.next(), added_ends.next()) {
            (None, None) => return Some(used),
            (end, added_end) => (end?, added_end? + 1),
        };
        let (line, more) = (&block[start..end], &added[added_start..added_end]);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let (left, right) = out[used..][..line.len() + more.len()].split_at_mut(line.len());
        left.copy_from_slice(line);
        right.copy_from_slice(more);
        if separator != b',' {
            left.iter_mut().for_each(|byte| *byte = if *byte == separator { b',' } else { *byte });
        }
        (start, added_start, used) = (end + 1, added_end, used + line.len() + more.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scan(text: &str) -> Option<Scanned> {
        let watched = vec![*b"tot"];
        let shape =
            Shape { separator: b';', width: 3, column: 2, opens_with_figure: true, watched };
        shape.scan(text.as_bytes(), Context::default()).unwrap()
    }

    #[test]
    fn plain_lines_give_their_values() {
        let found = scan("1;a b;1.5\n-2;;-2e3\r\n3;/x;.25\n").unwrap();
        assert_eq!(found, Scanned { values: vec![1.5, -2000.0, 0.25], worded: false });
        assert!(scan("1;TOTAL;1\n").unwrap().worded && scan("1;合计;1\n").unwrap().worded);
    }

    #[test]
    fn one_odd_line_in_any_piece_refuses_the_block() {
        let plain = "1;a;1.5\n".repeat(PIECE_BYTES / 4);
        assert_eq!(scan(&plain).unwrap().values.len(), PIECE_BYTES / 4);
        let values = ["1;a;", "1;a;inf", "1;a;1e999", "1;a;1,5", "1;a;1.5 ", "1;a;1e", "1;a;5m"];
        let cells = ["1;=a;1", "1;-a;1", "1; a;1", "1;＝a;1", "1;a,b;1", "1;\"a\";1", "1;a\0;1"];
        for odd in [&values[..], &cells, &["", "1;1", "1;a;1;", "a;a;1", ";a;1"]].concat() {
            assert_eq!(scan(&format!("{plain}{odd}\n{plain}")), None, "{odd}");
        }
    }

    #[test]
    fn pasting_pairs_the_lines() {
        let mut out = [0; 20];
        let used = paste(b"a;1\r\nb;2\n", b';', b",;\n,\n", &mut out).unwrap();
        assert_eq!(&out[..used], b"a,1,;\nb,2,\n");
        assert_eq!(paste(b"a\nb\n", b',', b",1\n", &mut out), None);
    }

    #[test]
    fn lone_returns_are_found() {
        let found = ["", "a\r\n", "a\r", "\r\r\n"].map(|text| has_lone_return(text.as_bytes()));
        assert_eq!(found, [false, false, true, true]);
    }
}
