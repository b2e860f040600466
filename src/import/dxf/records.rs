//! Splits an ASCII DXF file into records of group codes and values.

use glam::DVec2;

use crate::import::excerpt;

pub struct Group<'a> {
    pub code: i32,
    value: &'a str,
    line: usize,
}

impl Group<'_> {
    pub fn number(&self) -> Result<f64, String> {
        // Some exporters write the decimal comma of their locale.
        let number = self.value.replace(',', ".").parse::<f64>().ok();
        number.filter(|number| number.is_finite()).ok_or_else(|| {
            let (line, value) = (self.line, excerpt(self.value));
            format!("line {line}: {value} is not a finite number; export the drawing again")
        })
    }
}

/// An entity, a table entry or a marker: all from one group 0 to the next.
pub struct Record<'a> {
    pub kind: &'a str,
    pub line: usize,
    pub groups: Vec<Group<'a>>,
}

impl<'a> Record<'a> {
    fn all(&self, code: i32) -> impl Iterator<Item = &Group<'a>> {
        self.groups.iter().filter(move |group| group.code == code)
    }

    /// A name in upper case, since DXF ignores the case of names.
    pub fn name(&self, code: i32) -> String {
        self.text(code).to_uppercase()
    }

    pub fn text(&self, code: i32) -> &'a str {
        self.all(code).next().map_or("", |group| group.value)
    }

    pub fn number_or(&self, code: i32, default: f64) -> Result<f64, String> {
        self.all(code).next().map_or(Ok(default), Group::number)
    }

    pub fn number(&self, code: i32) -> Result<f64, String> {
        self.all(code).next().ok_or_else(|| self.lacks(code))?.number()
    }

    pub fn integer(&self, code: i32) -> Result<i64, String> {
        Ok(self.number_or(code, 0.0)? as i64)
    }

    pub fn numbers(&self, code: i32) -> Result<Vec<f64>, String> {
        self.all(code).map(Group::number).collect()
    }

    pub fn point(&self, code: i32) -> Result<DVec2, String> {
        Ok(DVec2::new(self.number(code)?, self.number(code + 10)?))
    }

    pub fn pair_or(&self, [x, y]: [i32; 2], default: f64) -> Result<DVec2, String> {
        Ok(DVec2::new(self.number_or(x, default)?, self.number_or(y, default)?))
    }

    pub fn points(&self, code: i32) -> Result<Vec<DVec2>, String> {
        let (xs, ys) = (self.numbers(code)?, self.numbers(code + 10)?);
        if xs.len() != ys.len() {
            return Err(self.lacks(if xs.len() < ys.len() { code } else { code + 10 }));
        }
        Ok(xs.into_iter().zip(ys).map(DVec2::from).collect())
    }

    /// A measure of the work of reading the record: its values' length, and a little more.
    pub fn size(&self) -> usize {
        self.groups.iter().fold(16, |size, group| size + 1 + group.value.len())
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> String {
        format!("line {}: this {} {message}", self.line, self.kind)
    }

    fn lacks(&self, code: i32) -> String {
        self.fault(format!("lacks a value for group {code}; export the drawing again"))
    }
}

pub fn split(text: &str) -> Result<Vec<Record<'_>>, String> {
    let mut records = Vec::new();
    let mut lines = text.lines().map(str::trim).zip(1..);
    // A value may be blank, but a code never is.
    while let Some((code, line)) = lines.find(|(code, _)| !code.is_empty()) {
        let code: i32 = code.parse().map_err(|_| {
            let code = excerpt(code);
            format!("line {line}: {code} is not a DXF group code; save the drawing as ASCII DXF")
        })?;
        let Some((value, line)) = lines.next() else {
            break;
        };
        match (code, value) {
            (0, "EOF") => break,
            (0, "") => {
                return Err(format!("line {line}: the name of an entity is missing; export the drawing again"));
            }
            (0, kind) => records.push(Record { kind, line, groups: Vec::new() }),
            _ => {
                if let Some(record) = records.last_mut() {
                    record.groups.push(Group { code, value, line });
                }
            }
        }
    }
    Ok(records)
}

/// The records between a section's markers. There are none if the file lacks the section.
pub fn section<'r, 'a>(records: &'r [Record<'a>], name: &str) -> Result<&'r [Record<'a>], String> {
    let opens = |record: &Record| record.kind == "SECTION" && record.name(2) == name;
    let Some(start) = records.iter().position(opens) else {
        return Ok(&[]);
    };
    let rest = &records[start + 1..];
    let end = rest.iter().position(|record| record.kind == "ENDSEC");
    end.map(|end| &rest[..end])
        .ok_or_else(|| records[start].fault("never ends, so the file is cut short; export the drawing again"))
}
