//! The text of a case: JSON with comments and trailing commas, and the line of each value.

use super::fault::{Fault, excerpt};
use super::limits::{FILE_BYTES, NESTING, VALUES};
use rustc_hash::FxHashSet;
use serde_json::Value;
use std::fmt::Write;

/// A fault, and the line that it is on.
pub type Located = (usize, Fault);

#[derive(Debug)]
pub struct Text {
    /// Plain JSON: comments and trailing commas are blanked, so that all else keeps its place.
    bytes: Vec<u8>,
}

impl Text {
    pub fn parse(source: &str) -> Result<(Self, Value), Located> {
        if source.len() as u64 > FILE_BYTES && (source.len() - packed_bytes(source)) as u64 > FILE_BYTES {
            return Err((
                1,
                Fault::new(
                    "",
                    format_args!("the case is larger than the limit of {FILE_BYTES} bytes. Use simpler outlines"),
                ),
            ));
        }
        let mut text = Self { bytes: source.trim_start_matches('\u{feff}').into() };
        text.blank_extras()?;
        text.walk(|_, _| ())?;
        match serde_json::from_slice(&text.bytes) {
            Ok(value) => Ok((text, value)),
            Err(error) => Err((error.line().max(1), text.explain(&error))),
        }
    }

    /// The line of the value at `path`, or else of the innermost value that would hold it.
    pub fn line_of(&self, path: &str) -> usize {
        let mut found = 0;
        let _ = self.walk(|here, offset| {
            if is_within(path, here) {
                found = offset;
            }
        });
        self.line_at(found)
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.bytes[..offset].iter().filter(|byte| **byte == b'\n').count()
    }

    /// Just past the string that opens at `start`. One that is not closed ends with its line.
    fn string_end(&self, start: usize) -> usize {
        let mut offset = start + 1;
        while let Some(&byte) = self.bytes.get(offset) {
            offset += if byte == b'\\' { 2 } else { 1 };
            if byte == b'"' || byte == b'\n' {
                break;
            }
        }
        offset.min(self.bytes.len())
    }

    fn blank_extras(&mut self) -> Result<(), Located> {
        let (mut offset, mut last, mut comma) = (0, b',', None);
        while offset < self.bytes.len() {
            let rest = &self.bytes[offset..];
            let comment = match rest {
                [b'/', b'/', ..] => rest.iter().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(rest.len()),
                [b'/', b'*', inside @ ..] => {
                    let unclosed =
                        || (self.line_at(offset), Fault::new("", "this comment never ends. Close it with `*/`"));
                    4 + inside.windows(2).position(|pair| pair == b"*/").ok_or_else(unclosed)?
                }
                _ => 0,
            };
            let byte = rest[0];
            if comment > 0 || byte.is_ascii_whitespace() {
                let end = offset + comment.max(1);
                self.bytes[offset..end].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
                offset = end;
                continue;
            }
            if let (Some(comma), b']' | b'}') = (comma, byte) {
                self.bytes[comma] = b' ';
            }
            comma = (byte == b',' && !b"[{,:".contains(&last)).then_some(offset);
            last = byte;
            offset = if byte == b'"' { self.string_end(offset) } else { offset + 1 };
        }
        Ok(())
    }

    /// Visits the path and offset of each value, or of its key. It refuses repeated keys and what
    /// is past the limits, and leaves the syntax to `serde_json`.
    fn walk(&self, mut visit: impl FnMut(&str, usize)) -> Result<(), Located> {
        struct Level<'a> {
            path_length: usize,
            items: usize,
            keys: Option<FxHashSet<&'a [u8]>>,
        }
        let (mut path, mut levels) = (String::new(), Vec::<Level>::new());
        let (mut offset, mut values, mut begins_item) = (0, 0, true);
        while let Some(&byte) = self.bytes.get(offset) {
            let end = if byte == b'"' { self.string_end(offset) } else { offset + 1 };
            let refuse = |path: &str, message: String| Err((self.line_at(offset), Fault::new(excerpt(path), message)));
            if begins_item && !byte.is_ascii_whitespace() && !b"]}".contains(&byte) {
                if let Some(level) = levels.last_mut() {
                    path.truncate(level.path_length);
                    if let Some(keys) = &mut level.keys {
                        let key = self.bytes[offset..end].strip_prefix(b"\"").and_then(|key| key.strip_suffix(b"\""));
                        if let Some(key) = key {
                            let dot = if path.is_empty() { "" } else { "." };
                            let _ = write!(path, "{dot}{}", excerpt(&String::from_utf8_lossy(key)));
                            if !keys.insert(key) {
                                return refuse(&path, "this key is given twice. Remove one".into());
                            }
                        }
                    } else {
                        let _ = write!(path, "[{}]", level.items);
                    }
                    level.items += 1;
                }
                values += 1;
                if values > VALUES {
                    return refuse(
                        &path,
                        format!("the case has more than the limit of {VALUES} values. Use simpler outlines"),
                    );
                }
                visit(&path, offset);
            }
            match byte {
                b'{' | b'[' if levels.len() == NESTING => {
                    return refuse(
                        &path,
                        format!("the nesting is deeper than the limit of {NESTING}. Remove the extra brackets"),
                    );
                }
                b'{' | b'[' => levels.push(Level {
                    path_length: path.len(),
                    items: 0,
                    keys: (byte == b'{').then(FxHashSet::default),
                }),
                b'}' | b']' => drop(levels.pop()),
                _ => {}
            }
            begins_item = b"{[,".contains(&byte) || (begins_item && byte.is_ascii_whitespace());
            offset = end;
        }
        Ok(())
    }

    fn explain(&self, error: &serde_json::Error) -> Fault {
        if self.bytes.trim_ascii().is_empty() {
            return Fault::new("", "the case is empty. `cutwave cases NAME` prints one to start from");
        }
        let lines = self.bytes.split_inclusive(|byte| *byte == b'\n');
        let line_start: usize = lines.take(error.line().saturating_sub(1)).map(<[u8]>::len).sum();
        let at = (line_start + error.column()).clamp(1, self.bytes.len()) - 1;
        let mut path = String::new();
        let _ = self.walk(|here, offset| {
            if offset <= at {
                here.clone_into(&mut path);
            }
        });
        let text = error.to_string();
        let problem = text.split(" at line ").next().unwrap_or_default();
        let rest = &self.bytes[at..];
        let cure = match rest[0] {
            _ if error.is_eof() => "Close every bracket and quote",
            _ if problem.contains("out of range") || rest.starts_with(b"NaN") || rest.starts_with(b"Inf") => {
                "Write a finite number"
            }
            _ if problem.contains("escape") => "Write a backslash as `\\\\`, or use `/` in paths",
            _ if problem.contains("control character") => "Close the string on the line that opens it",
            b'#' => "Begin a comment with `//`",
            b'\'' | 0x80.. => "Use plain double quotes and spaces",
            b'.' => "Put a digit on each side of a decimal point",
            _ if problem.contains("`,`") => "Look for a missing comma or bracket before it",
            _ => "Put keys, words and expressions in double quotes, and check the commas and brackets",
        };
        Fault::new(path, format_args!("not valid JSON at column {}: {problem}. {cure}", error.column()))
    }
}

/// How [`write`] begins the gas of an earlier run, which does not count against the size of a case.
pub const PACKED: &str = "\"state\": \"";

fn packed_bytes(source: &str) -> usize {
    source.split(PACKED).skip(1).filter_map(|rest| rest.find('"')).sum()
}

/// Whether the first thing in a text, after any comments, is an object's first key.
pub fn begins_as_object(source: &str) -> bool {
    let mut text = Text { bytes: source.into() };
    text.blank_extras().is_ok()
        && text
            .bytes
            .trim_ascii_start()
            .strip_prefix(b"{")
            .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"\""))
}

/// Whether `path` is `outer` or lies inside it.
pub fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| outer.is_empty() || rest.is_empty() || rest.starts_with(['.', '[']))
}

/// Writes a serialised case as [`super::decode`] reads it, with short values on one line.
pub fn write(value: &Value) -> String {
    layout(value, "") + "\n"
}

fn layout(value: &Value, indent: &str) -> String {
    const WIDTH: usize = 90;
    let deeper = format!("{indent}  ");
    let ([open, close], parts): (_, Vec<_>) = match value {
        Value::Array(items) => (["[", "]"], items.iter().map(|item| layout(item, &deeper)).collect()),
        Value::Object(members) => {
            match members.iter().next() {
                Some((kind, value)) if kind.starts_with('@') => return layout(value, indent),
                Some((word, Value::Null)) if members.len() == 1 => return format!("\"{word}\""),
                _ => {}
            }
            let given = members.iter().filter(|(_, value)| !value.is_null());
            (["{ ", " }"], given.map(|(key, value)| format!("\"{key}\": {}", layout(value, &deeper))).collect())
        }
        plain => return plain.to_string(),
    };
    if indent.len() + parts.iter().map(|part| part.len() + 2).sum::<usize>() <= WIDTH {
        format!("{open}{}{close}", parts.join(", "))
    } else {
        format!("{}\n{deeper}{}\n{indent}{}", open.trim(), parts.join(&format!(",\n{deeper}")), close.trim())
    }
}
