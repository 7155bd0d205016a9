//! Bytes to text, and back in the same encoding.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::WINDOWS_1252;

use super::LineMap;

pub const MAX_FILE_BYTES: usize = 16 << 20;

/// A decoded file. The text has no byte-order mark, and keeps its line ends as they are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    pub text: String,
    encoding: Encoding,
    has_mark: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Encoding {
    Utf8,
    Utf16 { big_endian: bool },
    Windows1252,
}

/// Displays as a cause without the path: "the file does not exist".
#[derive(Debug)]
pub enum ReadError {
    Io(io::Error),
    Binary,
    /// Text but for a NUL on this line, counted from 1.
    Nul(u32),
    Utf32,
    BrokenUtf16,
    TooLarge,
}

pub fn read(path: &Path) -> Result<Source, ReadError> {
    let file = File::open(path).map_err(ReadError::Io)?;
    let length = file.metadata().map_err(ReadError::Io)?.len();
    if length > MAX_FILE_BYTES as u64 {
        return Err(ReadError::TooLarge);
    }
    read_into(file, Vec::with_capacity(length as usize + 1))
}

pub fn read_from(reader: impl Read) -> Result<Source, ReadError> {
    read_into(reader, Vec::new())
}

fn read_into(reader: impl Read, mut bytes: Vec<u8>) -> Result<Source, ReadError> {
    reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(ReadError::Io)?;
    decode(bytes)
}

pub fn decode(mut bytes: Vec<u8>) -> Result<Source, ReadError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(ReadError::TooLarge);
    }
    let (mark, utf16_big_endian) = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(ReadError::Utf32),
        [0xEF, 0xBB, 0xBF, ..] => (3, None),
        [0xFF, 0xFE, ..] => (2, Some(false)),
        [0xFE, 0xFF, ..] => (2, Some(true)),
        _ => (0, guess_utf16(&bytes)),
    };
    let has_mark = mark > 0;
    bytes.drain(..mark);
    let (text, encoding) = match utf16_big_endian {
        Some(big_endian) => {
            let broken = if has_mark { ReadError::BrokenUtf16 } else { ReadError::Binary };
            (decode_utf16(&bytes, big_endian).ok_or(broken)?, Encoding::Utf16 { big_endian })
        }
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, Encoding::Utf8),
            Err(error) => decode_legacy(error.as_bytes(), has_mark),
        },
    };
    match binary_fault(&text) {
        Some(fault) => Err(fault),
        None => Ok(Source { text, encoding, has_mark }),
    }
}

impl Source {
    /// The bytes of `text` with this file's encoding, byte-order mark and most common line end.
    /// `None` if the encoding lacks one of its characters.
    pub fn encode(&self, text: &str) -> Option<Vec<u8>> {
        let mark = if self.has_mark { "\u{FEFF}" } else { "" };
        let text = format!("{mark}{}", text.replace("\r\n", "\n").replace('\r', "\n").replace('\n', self.line_end()));
        match self.encoding {
            Encoding::Utf8 => Some(text.into_bytes()),
            Encoding::Utf16 { big_endian: true } => Some(text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
            Encoding::Utf16 { big_endian: false } => Some(text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            Encoding::Windows1252 => {
                let (bytes, _, unmappable) = WINDOWS_1252.encode(&text);
                (!unmappable).then(|| bytes.into_owned())
            }
        }
    }

    fn line_end(&self) -> &'static str {
        let both = self.text.matches("\r\n").count();
        let feeds = self.text.matches('\n').count() - both;
        let returns = self.text.matches('\r').count() - both;
        if feeds >= both.max(returns) {
            "\n"
        } else if both >= returns {
            "\r\n"
        } else {
            "\r"
        }
    }
}

/// Source is largely ASCII, so in UTF-16 it has many zero bytes, nearly all on one side. Gives whether big-endian.
fn guess_utf16(bytes: &[u8]) -> Option<bool> {
    let start = &bytes[..bytes.len().min(4096)];
    if !bytes.len().is_multiple_of(2) || !start.contains(&0) {
        return None;
    }
    let zeros = |side: usize| start.chunks_exact(2).filter(|unit| unit[side] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    (first.max(second) * 8 >= start.len() && first.max(second) > first.min(second) * 4).then_some(first > second)
}

fn decode_utf16(bytes: &[u8], big_endian: bool) -> Option<String> {
    let encoding = if big_endian { encoding_rs::UTF_16BE } else { encoding_rs::UTF_16LE };
    encoding.decode_without_bom_handling_and_without_replacement(bytes).map(Into::into)
}

/// Bytes that are not UTF-8 are Windows-1252. A file that mixes the two counts as UTF-8.
fn decode_legacy(bytes: &[u8], has_mark: bool) -> (String, Encoding) {
    let mut text = String::with_capacity(bytes.len());
    let mut is_mixed = has_mark;
    for chunk in bytes.utf8_chunks() {
        is_mixed |= !chunk.valid().is_ascii();
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    (text, if is_mixed { Encoding::Utf8 } else { Encoding::Windows1252 })
}

/// A few stray control characters are left for the lexer, which can point at them.
pub(crate) fn binary_fault(text: &str) -> Option<ReadError> {
    let start = &text.as_bytes()[..text.len().min(4096)];
    let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=31 | 127)).count();
    if controls > 3 && controls * 20 > start.len() {
        return Some(ReadError::Binary);
    }
    let before = &text[..memchr::memchr(0, text.as_bytes())?];
    Some(ReadError::Nul(LineMap::new(before).line_count()))
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ReadError::Io(error) => match error.kind() {
                io::ErrorKind::NotFound => f.write_str("the file does not exist"),
                io::ErrorKind::PermissionDenied => f.write_str("permission to read it is denied"),
                io::ErrorKind::IsADirectory => f.write_str("it is a folder, not a file"),
                _ => write!(f, "{error}"),
            },
            ReadError::Binary => f.write_str("it is a binary file, not text"),
            ReadError::Nul(line) => write!(f, "it is a binary file, or damaged: line {line} has a NUL character"),
            ReadError::Utf32 => f.write_str("it is encoded as UTF-32; save it as UTF-8"),
            ReadError::BrokenUtf16 => f.write_str("it starts as UTF-16, but is cut short or damaged"),
            ReadError::TooLarge => write!(f, "it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20),
        }
    }
}

impl std::error::Error for ReadError {}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str = "// café\r\ndef main = ()\r\n";

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_encoding_gives_the_text_and_is_written_back() {
        let marked = format!("\u{FEFF}{TEXT}");
        for bytes in [
            TEXT.as_bytes().to_vec(),
            marked.as_bytes().to_vec(),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            b"// caf\xE9\r\ndef main = ()\r\n".to_vec(),
        ] {
            let source = decode(bytes.clone()).unwrap();
            assert_eq!(source.text, TEXT);
            assert_eq!(source.encode(&TEXT.replace('\r', "")).unwrap(), bytes);
        }
    }

    #[test]
    fn a_legacy_accent_leaves_the_utf8_around_it_alone() {
        assert_eq!(decode([b"// caf\xE9\n", "λx. x".as_bytes()].concat()).unwrap().text, "// café\nλx. x");
    }

    #[test]
    fn the_most_common_line_end_is_written() {
        let written = |text: &str| decode(text.into()).unwrap().encode("a\nb\r\n").unwrap();
        assert_eq!(written("\r\r\n\r"), b"a\rb\r");
        assert_eq!(written("\n\r\n\r\n"), b"a\r\nb\r\n");
        assert_eq!(written(""), b"a\nb\n");
    }

    #[test]
    fn a_character_that_the_encoding_lacks_is_not_written() {
        assert_eq!(decode(b"\xE9".to_vec()).unwrap().encode("λ"), None);
    }

    #[test]
    fn what_is_not_source_is_refused() {
        let mut random = fastrand::Rng::with_seed(1);
        let noise = (0..500).map(|_| random.u8(1..)).collect();
        assert!(matches!(decode(noise), Err(ReadError::Binary)));
        assert!(matches!(decode(b"\x7FELF\x02\x01\x01\0\0\0\0\0".to_vec()), Err(ReadError::Binary)));
        assert!(matches!(decode(b"\xFF\xFEa\0b".to_vec()), Err(ReadError::BrokenUtf16)));
        assert!(matches!(decode(b"\xFF\xFE\0\0a\0\0\0".to_vec()), Err(ReadError::Utf32)));
        assert!(matches!(decode(b"def main =\r\n  1\0".to_vec()), Err(ReadError::Nul(2))));
        assert!(matches!(read_from(io::repeat(b' ')), Err(ReadError::TooLarge)));
    }
}
