//! Finds where a table's outline ends, and its notes begin.

use glam::DVec2;

use super::cells::{self, Row, Separator};
use super::columns::Columns;
use super::is_damaged_point;
use crate::geometry::Bounds;
use crate::import::excerpt;
use crate::import::remarks::Remarks;

/// An outline that is back within this share of its size from its start needs no more points.
const NEARLY_BACK: f64 = 0.05;
/// The titles of the blocks that airfoil plotters add after the surface.
const LINE_TITLES: [&str; 4] = ["camber", "chord", "mean line", "meanline"];

/// The index of the first row of the notes, which is the number of rows if there are none.
pub fn start(rows: &[Row], columns: &Columns, separator: Separator, remarks: &mut Remarks) -> usize {
    let first = columns.header.map_or(0, |header| header + 1);
    let point = |row: &Row| columns.position(row).filter(|_| !columns.is_overrun_by(row));
    let mut runs: Vec<(usize, Vec<DVec2>)> = Vec::new();
    for (index, at) in (first..).zip(&rows[first..]).filter_map(|(index, row)| Some((index, point(row)?))) {
        match runs.last_mut() {
            Some((start, points)) if *start + points.len() == index => points.push(at),
            _ => runs.push((index, vec![at])),
        }
    }
    let end_of = |(start, points): &(usize, Vec<DVec2>)| start + points.len();
    let Some(last) = runs.last() else { return rows.len() };

    // Runs that can be no outline are taken off the end for as long as one that is whole comes before.
    let (mut end, mut is_whole) = (end_of(last), is_back(&last.1));
    for pair in runs.windows(2).rev() {
        let (between, points) = (&rows[end_of(&pair[0])..pair[1].0], &pair[1].1);
        let names_line = |row: &Row| LINE_TITLES.iter().any(|title| row.text.to_lowercase().contains(title));
        let is_line = points.is_sorted_by_key(|point| point.x) || points.is_sorted_by_key(|point| -point.x);
        let is_in_note = points.len() < 3 && between.iter().any(|row| !row.is_comment && has_word(row));
        if !(is_in_note || (is_line && between.iter().any(names_line))) {
            break;
        }
        if is_back(&pair[0].1) {
            (end, is_whole) = (end_of(&pair[0]), true);
        }
    }
    let Some(index) = (end..rows.len()).find(|&index| !rows[index].is_comment) else { return end };
    let row = &rows[index];
    let follows_directly = row.line == rows[end - 1].line + 1;
    // The last point of an open outline may be mistyped, and must not be lost unseen.
    let starts_as_point = row.number(columns.coordinates[0]).is_some() && follows_directly;
    let may_be_point = (columns.position(row).is_some() || is_damaged_point(row, columns, separator))
        && (!has_word(row) || (starts_as_point && row.cells.len() <= rows[end - 1].cells.len()));
    if may_be_point && !is_whole {
        return rows.len();
    }
    if may_be_point {
        remarks.warn(
            row.line,
            excerpt(row.text),
            "is taken for a note, and skipped; if it is a point, write it as the others are",
        );
    }
    end
}

fn has_word(row: &Row) -> bool {
    let is_word = |cell: &&str| cell.split(|c: char| !c.is_alphabetic()).any(|word| word.chars().count() >= 3);
    row.cells.iter().any(|cell| is_word(cell) && !cells::is_failed_value(cell))
}

/// Whether the points go round, or list two surfaces from the nose to the tail.
fn is_back(points: &[DVec2]) -> bool {
    let (near, last) = (NEARLY_BACK * Bounds::of(points).size(), points[points.len() - 1]);
    let second_surface =
        points.windows(2).skip(1).position(|pair| pair[1] == points[0] && pair[0].distance(last) <= near);
    points.len() > 3 && (points[0].distance(last) <= near || second_surface.is_some())
}
