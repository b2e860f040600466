//! The one place where the bytes of an input file become text.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Files that get mistaken for text: their first bytes, what they are, and the cure.
const BINARY_KINDS: [(&[u8], &str, &str); 6] = [
    (b"AutoCAD Binary DXF", "a binary DXF", "save it as ASCII DXF"),
    (b"AC10", "a DWG drawing", "save it as ASCII DXF"),
    (b"PK\x03\x04", "a workbook or a zip archive", "export it as CSV or unpack it"),
    (b"\xD0\xCF\x11\xE0", "an Office document", "export it as CSV"),
    (b"\x1F\x8B", "compressed with gzip", "unpack it"),
    (b"\x89PNG", "a PNG picture", "trace it and save the outline as SVG"),
];

#[derive(Debug)]
pub struct Decoded {
    /// With `\n` line ends and no byte-order mark.
    pub text: String,
    /// The file was not Unicode, so its letters beyond ASCII may be the wrong ones.
    pub is_guessed: bool,
}

/// The text of a file in any common encoding.
///
/// An error leaves it to the caller to name the file.
pub fn read_text(path: &Path, limit_bytes: u64) -> Result<Decoded, String> {
    let unreadable = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => "there is no such file; check the path".to_string(),
        _ => format!("the file cannot be read: {error}"),
    };
    let too_large = || format!("the file is larger than the limit of {}", size(limit_bytes));
    // Asked before opening, because opening a pipe waits for a writer.
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if metadata.is_dir() {
        return Err("this is a folder; name a file in it".into());
    }
    if !metadata.is_file() {
        return Err("this is a pipe or a device; save its content to a file and name that".into());
    }
    if metadata.len() > limit_bytes {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    let file = File::open(path).map_err(unreadable)?;
    let mut limited = file.take(limit_bytes.saturating_add(1));
    limited.read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > limit_bytes {
        return Err(too_large());
    }
    decode(&bytes)
}

fn size(bytes: u64) -> String {
    if bytes > 0 && bytes.is_multiple_of(1 << 20) { format!("{} MiB", bytes >> 20) } else { format!("{bytes} bytes") }
}

pub(super) fn decode(bytes: &[u8]) -> Result<Decoded, String> {
    let kind = BINARY_KINDS.iter().find(|kind| bytes.starts_with(kind.0));
    if let Some((_, name, cure)) = kind.filter(|_| bytes.contains(&0)) {
        return Err(format!("the file is {name}, not text; {cure}"));
    }
    let (text, is_guessed) = match utf32(bytes) {
        Some(text) => (text, false),
        None => {
            let encoding = encoding_of(bytes);
            let (text, damaged) = encoding.decode_without_bom_handling(bytes);
            if damaged {
                return Err(format!(
                    "line {}: the text is not valid {}; save the file again as UTF-8",
                    line_of(&text, char::REPLACEMENT_CHARACTER),
                    encoding.name()
                ));
            }
            (text.into_owned(), encoding == WINDOWS_1252)
        }
    };
    // DOS programs end a file with Ctrl-Z, and a CRLF file converted twice has CR CR LF.
    let text = text
        .trim_start_matches('\u{FEFF}')
        .trim_end_matches(['\0', '\x1A'])
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    if text.contains('\0') {
        let line = line_of(&text, '\0');
        return Err(format!("line {line}: the file holds binary data; save it as UTF-8 text"));
    }
    Ok(Decoded { text, is_guessed })
}

fn line_of(text: &str, sought: char) -> usize {
    let before = text.chars().take_while(|&c| c != sought);
    1 + before.filter(|&c| c == '\n').count()
}

/// Text in another encoding is never valid UTF-32, so this needs no byte-order mark.
fn utf32(bytes: &[u8]) -> Option<String> {
    let (units, []) = bytes.as_chunks::<4>() else {
        return None;
    };
    [u32::from_le_bytes, u32::from_be_bytes]
        .into_iter()
        .find_map(|value| units.iter().map(|&unit| char::from_u32(value(unit))).collect())
}

fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    // Digits and punctuation have a zero high byte in UTF-16.
    let zeros = |first| bytes.iter().skip(first).step_by(2).filter(|&&b| b == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    if even.abs_diff(odd) > bytes.len() / 8 {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    // Legacy code pages agree on ASCII, which is all that numbers and keywords use.
    if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 }
}
