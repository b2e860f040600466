//! Splits the lines of a table into cells, and reads their numbers.

use crate::import::excerpt;

const LONGEST_LINE: usize = 10_000;
const MOST_CELLS: usize = 4_000_000;
/// How many lines vote on the separator.
const SAMPLE_LINES: usize = 300;
const COMMENT_MARKS: [&str; 4] = ["#", "%", "!", "//"];

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Mark(char),
    Spaces,
    SpacesOrCommas,
}

impl Separator {
    /// In order of preference: `0,5 1,5` holds two numbers, not three.
    const ALL: [Self; 6] =
        [Self::Mark(';'), Self::Mark('\t'), Self::Mark('|'), Self::Spaces, Self::Mark(','), Self::SpacesOrCommas];

    fn split(self, line: &str) -> Vec<&str> {
        let mut quoted = false;
        let separates = |c: char| {
            quoted ^= c == '"';
            !quoted
                && match self {
                    Self::Mark(mark) => c == mark,
                    Self::Spaces => c.is_whitespace(),
                    Self::SpacesOrCommas => c.is_whitespace() || c == ',',
                }
        };
        let wraps = |c: char| c.is_whitespace() || c == '"' || c == '\'';
        let mut cells: Vec<_> = line.split(separates).map(|cell| cell.trim_matches(wraps)).collect();
        if !matches!(self, Self::Mark(_)) {
            cells.retain(|cell| !cell.is_empty());
        }
        while cells.last() == Some(&"") {
            cells.pop();
        }
        cells
    }
}

/// A line that is not blank.
pub struct Row<'a> {
    pub line: usize,
    pub text: &'a str,
    pub cells: Vec<&'a str>,
    pub is_comment: bool,
}

impl Row<'_> {
    pub fn number(&self, column: usize) -> Option<f64> {
        number(self.cells.get(column)?).filter(|_| !self.is_comment)
    }

    pub fn numeric_columns(&self) -> Vec<usize> {
        (0..self.cells.len()).filter(|&column| self.number(column).is_some()).collect()
    }

    pub fn fault(&self, message: impl std::fmt::Display) -> String {
        format!("line {}: {} {message}", self.line, excerpt(self.text))
    }
}

/// Replaces the characters that word processors and web pages put into numbers.
pub fn plain(text: &str) -> String {
    let replace = |c: char| match c {
        '\u{2212}' | '\u{2010}'..='\u{2014}' => Some('-'),
        '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{3000}' => Some(' '),
        '\u{201C}' | '\u{201D}' => Some('"'),
        '\u{2018}' | '\u{2019}' => Some('\''),
        '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' => None,
        '\u{FF01}'..='\u{FF5E}' => char::from_u32(c as u32 - 0xFEE0),
        _ => Some(c),
    };
    text.chars().filter_map(replace).collect()
}

/// A finite number with a decimal point or comma, and an exponent after E or Fortran's D.
pub fn number(cell: &str) -> Option<f64> {
    // Brackets around a pair are harmless, but around one number they may stand for a minus.
    if cell.starts_with('(') && cell.ends_with(')') {
        return None;
    }
    let cell = cell.trim_matches(['(', ')', '[', ']', '{', '}', ' ']);
    let parsed = cell.parse().ok().or_else(|| {
        let inner_comma = !cell.ends_with(',');
        cell.replace(',', ".").replace(['d', 'D'], "e").parse().ok().filter(|_| inner_comma)
    });
    parsed.filter(|number: &f64| number.is_finite())
}

/// Whether a cell stands for a value that a program failed to compute.
pub fn is_failed_value(cell: &str) -> bool {
    const SPREADSHEET_ERRORS: [&str; 8] = ["n/a", "N/A", "#N/A", "#DIV/", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
    cell.parse().is_ok_and(|number: f64| !number.is_finite())
        || SPREADSHEET_ERRORS.iter().any(|error| cell.starts_with(error))
}

/// The content of a line without its comment, or the comment if the line is nothing else.
fn content(line: &str) -> (&str, bool) {
    let start = line.trim_start();
    match COMMENT_MARKS.iter().find_map(|mark| start.strip_prefix(mark)) {
        // A `#` that is a cell of its own heads a column of row numbers.
        Some(rest) if rest.starts_with([',', ';']) => (line, true),
        Some(rest) if !is_failed_value(start) => (rest, true),
        _ => {
            let marks = [" #", "\t#", " %", " !", " //", "\t//"];
            let end = marks.iter().filter_map(|mark| line.find(mark)).min();
            (&line[..end.unwrap_or(line.len())], false)
        }
    }
}

pub fn rows(text: &str) -> Result<(Vec<Row<'_>>, Separator), String> {
    let lines = || text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    if let Some((_, line)) = lines().find(|(line, _)| line.len() > LONGEST_LINE) {
        return Err(format!("line {line}: the line is too long; write one point on each line"));
    }
    let row = |(text, line), separator: Separator| {
        let (content, is_comment) = content(text);
        Row { line, text, cells: separator.split(content), is_comment }
    };
    let votes = |&separator: &Separator| {
        let sample = lines().filter(|(text, _)| !content(text).1).take(SAMPLE_LINES);
        // The last resort would split words off any cell, so only plain rows speak for it.
        let is_plain = |row: &Row| row.numeric_columns().len() == row.cells.len();
        let counts = sample
            .map(|line| row(line, separator))
            .filter(|row| separator != Separator::SpacesOrCommas || is_plain(row))
            .map(|row| row.numeric_columns().len());
        let mut counts: Vec<_> = counts.filter(|&count| count >= 2).collect();
        counts.sort_unstable();
        // Only lines that agree count, so that numbers in a title do not tip the vote.
        counts.chunk_by(usize::eq).map(<[_]>::len).max()
    };
    let declared =
        lines().next().and_then(|(first, _)| first.trim_matches([' ', '"']).strip_prefix("sep=")?.chars().next());
    let candidates = declared.map(Separator::Mark).into_iter().chain(Separator::ALL);
    // Of equal candidates the last wins, hence the reversal.
    let separator = candidates.rev().max_by_key(votes).unwrap_or(Separator::Spaces);
    let (mut rows, mut cells) = (Vec::new(), 0);
    for row in lines().map(|line| row(line, separator)).filter(|row| !row.cells.is_empty()) {
        cells += row.cells.len();
        if cells > MOST_CELLS {
            return Err(format!("line {}: the table has over {MOST_CELLS} cells; keep only x and y", row.line));
        }
        rows.push(row);
    }
    Ok((rows, separator))
}

/// Refuses coordinates in which a comma or a point may separate thousands.
pub fn check_decimal_marks(rows: &[&Row], columns: [usize; 2], separator: Separator) -> Result<(), String> {
    let with = |mark: char| {
        let cells = rows.iter().flat_map(move |row| columns.map(|column| (row.line, row.cells[column])));
        cells.filter(move |(_, cell)| cell.contains(mark))
    };
    let Some((line, cell)) = with(',').next() else {
        return Ok(());
    };
    let cell = excerpt(cell);
    if let Some((other_line, other)) = with('.').next() {
        return Err(format!(
            "line {line}: {cell} has a comma but {} on line {other_line} has a point; \
             use one decimal mark, and no thousands separators",
            excerpt(other)
        ));
    }
    let may_be_thousands = |(_, cell): (usize, &str)| {
        cell.trim_start_matches(['-', '+']).split_once(',').is_some_and(|(before, after)| {
            (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3
        })
    };
    if separator != Separator::Mark(';') && with(',').all(may_be_thousands) {
        return Err(format!(
            "line {line}: the comma in {cell} may mark decimals or thousands; \
             write decimal points, and no thousands separators"
        ));
    }
    Ok(())
}
