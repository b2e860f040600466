//! Keeps the loops that part solid from empty in the picture, so that they nest even-odd.

use std::collections::HashMap;

use glam::DVec2;

use super::Y_UPWARD;
use super::style::{Paint, Style};
use crate::geometry;
use crate::import::join::{Junctions, join};
use crate::import::pen::Piece;
use crate::import::polygon::{self, Bounds};

const MOST_LOOPS: usize = 10_000;
const MOST_EDGE_TESTS: usize = 400_000_000;

/// What one element draws.
pub struct Figure {
    pub pieces: Vec<Piece>,
    pub style: Style,
}

/// What a figure does to the area inside it.
#[derive(Clone, Copy, PartialEq)]
enum Effect {
    Fills,
    Erases,
    Inverts,
    Nothing,
}

/// One figure's use of a border.
#[derive(Clone, Copy)]
struct Coat {
    figure: usize,
    winding: i32,
    even_odd: bool,
    effect: Effect,
}

/// A loop, with all the figures that run along it.
struct Border {
    piece: Piece,
    bounds: Bounds,
    area: f64,
    coats: Vec<Coat>,
}

pub fn outlines(figures: Vec<Figure>) -> Result<Vec<Piece>, String> {
    let borders = borders(coated_loops(figures)?);
    if let Some(border) = borders.get(MOST_LOOPS) {
        let line = border.piece.line;
        return Err(format!("line {line}: the drawing has over {MOST_LOOPS} loops; keep only the outline"));
    }
    let mut tests = 0_usize;
    let mut spend = |count: usize, border: &Border| {
        tests = tests.saturating_add(count);
        (tests <= MOST_EDGE_TESTS)
            .then_some(())
            .ok_or_else(|| format!("line {}: too many shapes lie on each other; {MERGE}", border.piece.line))
    };
    let (mut kept, mut covered) = (Vec::new(), Vec::new());
    for border in &borders {
        let probe = just_inside(&border.piece.points);
        let mut coats = Vec::new();
        for other in borders.iter().filter(|other| other.may_hold(border)) {
            spend(other.piece.points.len() + 20 * other.coats.len(), border)?;
            if geometry::encloses(&other.piece.points, probe) {
                coats.extend(&other.coats);
            }
        }
        let outside = is_solid(&mut coats);
        coats.extend(&border.coats);
        if is_solid(&mut coats) == outside { &mut covered } else { &mut kept }.push(border);
    }
    // The caller finds crossings among the loops that it gets, but not with those left out.
    for border in covered {
        for other in kept.iter().filter(|other| other.bounds.meets(&border.bounds)) {
            spend(other.piece.points.len(), border)?;
            let near = |edge: &[DVec2; 2]| Bounds::of(edge).meets(&border.bounds);
            for edge in geometry::edges(&other.piece.points).filter(near) {
                spend(border.piece.points.len(), border)?;
                if geometry::edges(&border.piece.points).any(|own| polygon::cross(own, edge)) {
                    let (line, other) = (border.piece.line, other.piece.line);
                    return Err(format!(
                        "line {line}: this shape overlaps the edge of the one on line {other}; {MERGE}"
                    ));
                }
            }
        }
    }
    if kept.is_empty() {
        return Err("the drawing shows no closed shape; draw one, or trace it if it is an image".into());
    }
    Ok(kept.into_iter().map(|border| border.piece.clone()).collect())
}

const MERGE: &str = "merge them into one path (in Inkscape: Path > Union or Difference)";

/// Colour is solid and white is paper, unless the drawing has nothing stronger to go by.
fn effect(style: &Style, has_ink: bool, has_white: bool) -> Effect {
    match (style.fill(), style.stroked) {
        (Paint::Colored, _) => Effect::Fills,
        (_, true) => Effect::Inverts,
        (Paint::White, _) if has_ink => Effect::Erases,
        (Paint::White, _) => Effect::Fills,
        (Paint::None, _) if has_ink || has_white => Effect::Nothing,
        (Paint::None, _) => Effect::Inverts,
    }
}

fn coated_loops(figures: Vec<Figure>) -> Result<Vec<(Piece, Coat)>, String> {
    let styles = || figures.iter().filter(|f| !f.pieces.is_empty()).map(|figure| figure.style);
    let has_ink = styles().any(|style| style.fill() == Paint::Colored || style.stroked);
    let has_white = styles().any(|style| style.fill() == Paint::White);
    let mut loops = Vec::new();
    let mut strokes = Vec::new();
    let mut add = |mut piece: Piece, figure, even_odd, effect| {
        piece.points = polygon::without_repeats(piece.points);
        let winding = geometry::signed_area(&piece.points).signum() as i32;
        loops.push((piece, Coat { figure, winding, even_odd, effect }));
    };
    for (index, Figure { pieces, style }) in figures.into_iter().enumerate() {
        let effect = effect(&style, has_ink, has_white);
        for piece in pieces.into_iter().filter(|_| effect != Effect::Nothing) {
            let has_area = !polygon::is_flat(&piece.points);
            if has_area && (piece.closed || style.fill() != Paint::None) {
                add(piece, index, style.even_odd || effect == Effect::Inverts, effect);
            } else if !piece.closed && (style.stroked || effect == Effect::Inverts) {
                strokes.push(piece);
            }
        }
    }
    for piece in join(strokes, Y_UPWARD)? {
        add(piece, usize::MAX, true, Effect::Inverts);
    }
    Ok(loops)
}

fn borders(loops: Vec<(Piece, Coat)>) -> Vec<Border> {
    let mut junctions = Junctions::of_copies(Bounds::of(loops.iter().flat_map(|(piece, _)| &piece.points)));
    let mut numbers = HashMap::new();
    let mut borders = Vec::new();
    for (piece, coat) in loops {
        let number = *numbers.entry(junctions.signature(&piece.points)).or_insert_with(|| {
            let (bounds, area) = (Bounds::of(&piece.points), geometry::signed_area(&piece.points).abs());
            borders.push(Border { piece, bounds, area, coats: Vec::new() });
            borders.len() - 1
        });
        // A line drawn along a border that is already there only traces it.
        let coats = &mut borders[number].coats;
        if coat.effect != Effect::Inverts || coats.last().is_none_or(|last| last.effect == Effect::Erases) {
            coats.push(coat);
        }
    }
    borders
}

impl Border {
    fn may_hold(&self, other: &Self) -> bool {
        self.area > other.area && self.bounds.holds(other.bounds.low) && self.bounds.holds(other.bounds.high)
    }
}

/// A point that is clear of any other loop which shares an edge with this one.
fn just_inside(points: &[DVec2]) -> DVec2 {
    let length = |[a, b]: &[DVec2; 2]| a.distance_squared(*b);
    let longest = geometry::edges(points).max_by(|a, b| length(a).total_cmp(&length(b)));
    let [a, b] = longest.unwrap_or_default();
    a.midpoint(b) + 1e-7 * geometry::signed_area(points).signum() * (b - a).perp()
}

/// Paints a point that lies inside the given loops, figure by figure.
fn is_solid(coats: &mut [Coat]) -> bool {
    coats.sort_by_key(|coat| coat.figure);
    coats.chunk_by(|a, b| a.figure == b.figure).fold(false, |solid, figure| {
        let winding: i32 = figure.iter().map(|coat| coat.winding).sum();
        let inside = if figure[0].even_odd { winding % 2 != 0 } else { winding != 0 };
        match figure[0].effect {
            Effect::Fills if inside => true,
            Effect::Erases if inside => false,
            Effect::Inverts if inside => !solid,
            _ => solid,
        }
    })
}
