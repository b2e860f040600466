//! Finds the columns that hold x and y, from the header or else from the numbers.

use std::collections::BTreeMap;

use glam::DVec2;

use super::cells::{Row, Separator};

const LOOP_NAMES: [&str; 6] = ["loop", "ring", "contour", "outline", "polygon", "part"];

pub struct Columns {
    pub coordinates: [usize; 2],
    /// The column whose value changes from one loop to the next.
    pub loop_name: Option<usize>,
    /// The index of the header among the rows.
    pub header: Option<usize>,
    /// The columns that may hold numbers in a row of coordinates.
    known: Vec<usize>,
}

impl Columns {
    pub fn find(rows: &[Row], separator: Separator) -> Result<Self, String> {
        let mut patterns = BTreeMap::<_, Vec<usize>>::new();
        for (index, row) in rows.iter().enumerate() {
            patterns.entry(row.numeric_columns()).or_default().push(index);
        }
        let candidates = patterns.into_iter().filter(|(numeric, _)| numeric.len() >= 2);
        let Some((numeric, typical)) = candidates.max_by_key(|(_, members)| members.len()) else {
            let cure = "is not a point, nor is any other line; write x and y on each line, like `0.5, 1.25`";
            return Err(rows
                .last()
                .map_or("the file holds no points; write x and y on each line".into(), |row| row.fault(cure)));
        };
        let before = typical[0];
        let typical: Vec<_> = typical.into_iter().map(|index| &rows[index]).collect();
        let from_header = |index| Self::from_header(rows, index, &numeric, &typical, separator);
        match (0..before).rev().take(100).find_map(from_header) {
            Some(columns) => Ok(columns),
            None => Self::from_numbers(numeric, &typical, separator),
        }
    }

    fn from_header(
        rows: &[Row],
        index: usize,
        numeric: &[usize],
        typical: &[&Row],
        separator: Separator,
    ) -> Option<Self> {
        let mut names: Vec<_> = rows[index].cells.iter().map(|cell| cell.to_lowercase()).collect();
        let width = typical[0].cells.len();
        let spaced = !matches!(separator, Separator::Mark(_));
        if spaced {
            names.retain(|name| !name.starts_with(['(', '[']));
        }
        // R, and pandas when it prints, leave the column of row numbers unnamed.
        if names.len() + 1 == width && counts_rows(typical, 0) {
            names.insert(0, String::new());
        }
        if spaced && names.len() != width {
            return None;
        }
        let only = |axis: &str| {
            let names_axis = |word: &str| {
                let rest = word.strip_prefix(axis).or(word.strip_suffix(axis));
                rest.is_some_and(|rest| ["", "coord", "coordinate", "pos", "position"].contains(&rest))
            };
            let named = |column: &&usize| names.get(**column).is_some_and(|name| words(name).any(names_axis));
            let mut found = numeric.iter().filter(named);
            found.next().copied().filter(|_| found.next().is_none())
        };
        let coordinates = [only("x")?, only("y")?];
        let names_loop = |name: &String| words(name).any(|word| LOOP_NAMES.contains(&word));
        let loop_name = (0..names.len()).find(|column| {
            names_loop(&names[*column]) && !coordinates.contains(column) && !counts_rows(typical, *column)
        });
        let known = (0..names.len()).collect();
        (coordinates[0] != coordinates[1]).then_some(Self { coordinates, loop_name, header: Some(index), known })
    }

    fn from_numbers(known: Vec<usize>, typical: &[&Row], separator: Separator) -> Result<Self, String> {
        let first = typical[0];
        let mut left = known.clone();
        if left.len() > 2 {
            let whole = |row: &&Row| row.cells.iter().all(|cell| cell.parse::<i64>().is_ok());
            let has_index = counts_rows(typical, left[0]);
            if left.len() == 4
                && matches!(separator, Separator::Mark(',') | Separator::SpacesOrCommas)
                && !has_index
                && typical.iter().all(whole)
            {
                return Err(first.fault(
                    "may be two numbers with decimal commas, or four; \
                     separate the columns with semicolons, or name them in a header such as `x,y,z,id`",
                ));
            }
            left.retain(|&column| typical.iter().any(|row| row.number(column) != first.number(column)));
            if left.len() == 3 && counts_rows(typical, left[0]) {
                left.remove(0);
            }
        }
        match left[..] {
            [x, y] => Ok(Self { coordinates: [x, y], loop_name: None, header: None, known }),
            _ => Err(first.fault(format!(
                "has {} numbers, and which are x and y is not clear; \
                 write one point on each line, and name the columns `x` and `y` in a header",
                known.len()
            ))),
        }
    }

    pub fn position(&self, row: &Row) -> Option<DVec2> {
        Some(DVec2::new(row.number(self.coordinates[0])?, row.number(self.coordinates[1])?))
    }

    /// Whether a row has a number where the header or the other rows have none.
    pub fn is_overrun_by(&self, row: &Row) -> bool {
        row.numeric_columns().iter().any(|column| self.known.binary_search(column).is_err())
    }
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphabetic())
}

/// Whether a column counts up in ones, perhaps starting again for each loop.
fn counts_rows(rows: &[&Row], column: usize) -> bool {
    let start = rows[0].number(column);
    let next = |number: Option<f64>| number.map(|number| number + 1.0);
    start.is_some()
        && rows.windows(2).all(|pair| {
            let (before, after) = (pair[0].number(column), pair[1].number(column));
            after == next(before) || (after == start && before > next(start))
        })
}
