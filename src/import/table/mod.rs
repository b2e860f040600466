//! Outlines from tables of points: CSV, plain text and airfoil files.

mod airfoil;
mod cells;
mod columns;
mod notes;

use glam::DVec2;

use super::nest;
use super::pen::{Pen, Piece, bounds_of};
use super::polygon::{self, ROUNDING};
use super::region::Sheet;
use super::remarks::{Refusal, Remarks};
use crate::geometry::{self, Bounds};
use cells::{Row, Separator};
use columns::Columns;

/// XFOIL and MSES put this between the elements of an airfoil.
const NEXT_ELEMENT: DVec2 = DVec2::splat(999.0);
/// More blank rows than this in a loop are spacing, and were not meant to part loops.
const MOST_PARTING_GAPS: usize = 200;

struct Point<'a> {
    at: DVec2,
    line: usize,
    /// A blank row or a comment comes before it.
    after_gap: bool,
    /// A row of text that comes between the previous point and this one.
    after_text: Option<&'a Row<'a>>,
    starts_loop: bool,
}

pub fn read(text: &str, is_airfoil: bool, pen: &mut Pen, remarks: &mut Remarks) -> Result<Vec<Vec<DVec2>>, Refusal> {
    for (count, (_, line)) in text.lines().zip(1..).filter(|(text, _)| !text.trim().is_empty()).enumerate() {
        pen.line = line;
        pen.expect(count)?;
    }
    let text = cells::plain(text);
    let (mut rows, separator) = cells::rows(&text)?;
    if is_airfoil {
        drop_airfoil_heading(&mut rows);
    }
    let columns = Columns::find(&rows, separator)?;
    rows.truncate(notes::start(&rows, &columns, separator, remarks));
    let mut points = points(&rows, &columns, separator)?;
    airfoil::order_surfaces(&mut points)?;
    if is_airfoil {
        for index in 1..points.len() {
            points[index].starts_loop |= points[index - 1].at == NEXT_ELEMENT;
        }
        points.retain(|point| point.at != NEXT_ELEMENT);
    }
    let rounding = ROUNDING * Bounds::of(points.iter().map(|point| &point.at)).size();
    let (mut rest, mut outlines) = (&points[..], Vec::new());
    while let Some(first) = rest.first() {
        let outline;
        (outline, rest) = rest.split_at(loop_length(rest, rounding));
        check_unbroken(outline, remarks)?;
        outlines.push(outline);
        pen.line = first.line;
        pen.move_to(first.at)?;
        for point in &outline[1..] {
            pen.line = point.line;
            pen.line_to(point.at)?;
        }
        pen.close();
    }
    let mut loops = pen.take();
    if loops.is_empty() {
        return Err("the file holds no points; write x and y on each line".to_owned().into());
    }
    for piece in &mut loops {
        piece.points = polygon::without_repeats(std::mem::take(&mut piece.points));
    }
    check_areas(&loops, &outlines, remarks)?;
    Ok(nest::solid(&loops, remarks)?)
}

/// A table has no fill rule, so points that are out of order cannot be taken as meant.
fn check_areas(loops: &[Piece], outlines: &[&[Point]], remarks: &Remarks) -> Result<(), Refusal> {
    let sheet = Sheet::new(bounds_of(loops));
    for (piece, outline) in loops.iter().zip(outlines) {
        if polygon::is_flat(&piece.points) {
            let message = format!(
                "line {}: the outline that starts here, at {}, encloses no area; \
                 give it at least three points that are not on one line",
                piece.line,
                remarks.place(piece.points[0])
            );
            return Err(remarks.refuse(message, loops, &piece.points[..1]));
        }
        if let Some(near) = nest::twist(&sheet, piece)? {
            let distance = |pair: &[Point]| polygon::distance_to_edge(near, [pair[0].at, pair[1].at]);
            let nearest = outline.windows(2).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let message = format!(
                "line {}: the outline crosses itself at {}; list the points in order around it",
                nearest.map_or(piece.line, |pair| pair[1].line),
                remarks.place(near)
            );
            return Err(remarks.refuse(message, loops, &[near]));
        }
    }
    Ok(())
}

/// An airfoil's name may be a number, and MSES follows it with the four sides of its domain.
fn drop_airfoil_heading(rows: &mut Vec<Row>) {
    let numbers = |rows: &[Row], index: usize| rows.get(index).map_or(0, |row| row.numeric_columns().len());
    if numbers(rows, 1) >= 4 && numbers(rows, 2) == 2 {
        rows.remove(1);
    }
    if numbers(rows, 0) == 1 && rows[0].cells.len() == 1 && !rows[0].text.contains('.') {
        rows.remove(0);
    }
}

fn points<'a>(rows: &'a [Row<'a>], columns: &Columns, separator: Separator) -> Result<Vec<Point<'a>>, String> {
    let (heading, body) = rows.split_at(columns.header.map_or(0, |header| header + 1));
    let position = |row: &Row| columns.position(row);
    let count = body.iter().filter_map(position).count();
    let mut points = Vec::new();
    let mut sources: Vec<&Row> = Vec::new();
    let mut text = None;
    for row in body.iter().filter(|row| !row.is_comment) {
        let previous = sources.last();
        let Some(at) = position(row) else {
            let repeats_header = heading.last().is_some_and(|header| header.cells == row.cells);
            let is_count = previous.is_none() && row.cells.len() == 1 && row.cells[0].parse() == Ok(count);
            let past_titles = previous.is_some() || columns.header.is_some();
            let has_pair = past_titles && row.numeric_columns().len() >= 2;
            if has_pair || (!is_count && is_damaged_point(row, columns, separator)) {
                return Err(row.fault(NOT_A_POINT));
            }
            text = text.or((previous.is_some() && !repeats_header).then_some(row));
            continue;
        };
        if columns.is_overrun_by(row) {
            return Err(row.fault(
                "has more numbers than the table has columns; remove the extra ones, \
                 or use semicolons between numbers that have decimal commas",
            ));
        }
        let loop_name = |row: &Row<'a>| columns.loop_name.and_then(|column| row.cells.get(column).copied());
        let renamed = |previous: &&Row<'a>| {
            loop_name(row).is_some_and(|name| !name.is_empty()) && loop_name(previous) != loop_name(row)
        };
        points.push(Point {
            at,
            line: row.line,
            after_gap: previous.is_some_and(|previous| previous.line + 1 < row.line),
            after_text: text.take(),
            starts_loop: previous.is_some_and(renamed),
        });
        sources.push(row);
    }
    cells::check_decimal_marks(&sources, columns.coordinates, separator)?;
    Ok(points)
}

const NOT_A_POINT: &str = "is not a point; write x and y as two plain numbers, with no unit, thousands \
                           separator or brackets for a minus, or start the line with # to skip it";

/// Tells a mistyped point from a title or a footer, which may be skipped.
fn is_damaged_point(row: &Row, columns: &Columns, separator: Separator) -> bool {
    let [x, y] = columns.coordinates;
    let filled = || row.cells.iter().filter(|cell| !cell.is_empty());
    let nearly_number = |cell: &&str| {
        let starts_as_one = cell.starts_with(|c: char| c.is_ascii_digit() || "+-.(".contains(c));
        let is_date = cell.matches(['-', '/', '.']).count() >= 2 && cell.len() >= 8 && row.cells.len() == 1;
        let letters = cell.chars().filter(|c| c.is_alphabetic()).count();
        (starts_as_one && letters <= 4 && !is_date && cell.contains(|c: char| c.is_ascii_digit()))
            || cells::is_failed_value(cell)
    };
    let has_columns = matches!(separator, Separator::Mark(_));
    let mistyped_x = || {
        row.cells.get(x).is_none_or(|cell| {
            cell.contains(|c: char| c.is_ascii_digit()) || cell.chars().filter(|c| c.is_alphabetic()).count() <= 2
        })
    };
    filled().all(nearly_number)
        || [x, y].iter().any(|&column| row.cells.get(column).is_some_and(|cell| cells::is_failed_value(cell)))
        || (row.number(x).is_some() && (has_columns || row.cells.len() == x.max(y) + 1))
        || (row.number(y).is_some() && has_columns && (columns.header.is_some() || mistyped_x()))
}

/// A loop ends where it returns to its first point, or else with the table.
fn loop_length(points: &[Point], rounding: f64) -> usize {
    let at_start = |index: usize| points[index].at.distance(points[0].at) <= rounding;
    let mut has_left = false;
    for (index, point) in points.iter().enumerate().skip(1) {
        if point.starts_loop || (has_left && at_start(index - 1) && !at_start(index)) {
            return index;
        }
        has_left |= !at_start(index);
    }
    points.len()
}

/// Blank rows never split a loop. Where they may be meant to, the user is told.
fn check_unbroken(outline: &[Point], remarks: &mut Remarks) -> Result<(), Refusal> {
    if let Some(row) = outline[1..].iter().find_map(|point| point.after_text) {
        return Err(row.fault(NOT_A_POINT).into());
    }
    let gaps: Vec<_> = (1..outline.len()).filter(|&index| outline[index].after_gap).collect();
    let starts = || [0].into_iter().chain(gaps.iter().copied());
    let parts = || starts().zip(starts().skip(1).chain([outline.len()]));
    if gaps.is_empty() || gaps.len() > MOST_PARTING_GAPS || parts().any(|(start, end)| end - start < 3) {
        return Ok(());
    }
    let points: Vec<_> = outline.iter().map(|point| point.at).collect();
    let bridge = |start: usize| [points[start.checked_sub(1).unwrap_or(points.len() - 1)], points[start]];
    let line = outline[gaps[0]].line;
    if let Some(at) =
        starts().find_map(|start| geometry::edges(&points).find_map(|edge| polygon::crossing(bridge(start), edge)))
    {
        let message = format!(
            "line {line}: a blank row does not start a new loop, and as one loop the points cross at {}; \
             end each loop by repeating its first point",
            remarks.place(at)
        );
        return Err(remarks.refuse(message, [&Piece { points, closed: true, ..Piece::default() }], &[at]));
    }
    let is_bridged = |&gap: &usize| points[gap - 1] != points[gap];
    if gaps.iter().all(is_bridged) && parts().all(|(start, end)| !polygon::is_flat(&points[start..end])) {
        remarks.warn(
            line,
            "the point after a blank row",
            "goes on with the same loop, but this may be two loops; if so, end each by repeating its first point",
        );
    }
    Ok(())
}
