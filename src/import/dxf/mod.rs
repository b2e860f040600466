//! Outlines from the model space of an ASCII DXF drawing.

mod curves;
mod layers;
mod records;
mod spline;

use std::collections::HashMap;

use glam::{DAffine2, DMat2, DVec2};

use super::join::{self, STRAY};
use super::nearness::{Edges, SAME_POINT};
use super::pen::{Pen, Piece, bounds_of, direction};
use super::remarks::{Refusal, Remarks};
use super::{Content, excerpt, listed, nest, polygon};
use crate::geometry::{Bounds, signed_area};
use layers::{Layers, Showing};
use records::Record;

const DEEPEST_BLOCKS: usize = 32;
/// The most bytes that are visited, counting every copy of a block.
const MOST_WORK: usize = 64 << 20;

const CURVES: [&str; 7] = ["LINE", "CIRCLE", "ARC", "ELLIPSE", "LWPOLYLINE", "POLYLINE", "SPLINE"];
const UNREADABLE: [&str; 6] = ["REGION", "BODY", "3DSOLID", "SURFACE", "MESH", "MLINE"];
const TEXTS: [&str; 2] = ["TEXT", "MTEXT"];
const ENDLESS_LINES: [&str; 2] = ["XLINE", "RAY"];

const GUIDE: &str =
    "is a construction line, so it is left out; if it belongs to the shape, draw it as the rest is drawn";

pub fn read(text: &str, only: &[String], pen: &mut Pen, remarks: &mut Remarks) -> Result<Content, Refusal> {
    let records = records::split(text)?;
    let blocks =
        records::section(&records, "BLOCKS")?.split(|record| record.kind == "ENDBLK").filter_map(<[_]>::split_first);
    let mut drawing = Drawing {
        layers: Layers::new(records::section(&records, "TABLES")?, only)?,
        blocks: blocks.map(|block| (block.0.name(2), block)).collect(),
        pen,
        remarks,
        work: 0,
    };
    drawing.draw(records::section(&records, "ENTITIES")?, DAffine2::IDENTITY, None, 0)?;
    let layers = drawing.layers.into_names()?;
    let name = |piece: &Piece, noun: &str| format!("the {noun} on layer {}", excerpt(&layers[piece.source]));
    let mut joined = join::outlines(pen.take(), &[], remarks)?;
    for stray in &joined.strays {
        let [from, to] = stray.ends().map(|end| remarks.place(end));
        let advice = if stray.is_guide { GUIDE } else { STRAY };
        remarks.warn(stray.line, name(stray, &format!("line from {from} to {to}")), advice);
    }
    for piece in &mut joined.loops {
        piece.points = polygon::without_repeats(std::mem::take(&mut piece.points));
    }
    let mut loops = joined.loops;
    loops.retain(|piece| !polygon::is_flat(&piece.points));
    if loops.is_empty() {
        return Err("the drawing has no outline on a visible layer of model space; draw one with \
                    polylines, lines, arcs, circles, ellipses or splines (hatches and text do not count)"
            .to_owned()
            .into());
    }
    if loops.iter().any(|piece| piece.is_guide) && !loops.iter().all(|piece| piece.is_guide) {
        let (edges, gap) =
            (Edges::of_loops(loops.iter().map(|piece| &piece.points)), SAME_POINT * bounds_of(&loops).size());
        let mut numbers = 0..;
        loops.retain(|piece| {
            let number = numbers.next().unwrap_or_default();
            let is_left_out = piece.is_guide && edges.meetings(&piece.points, number, gap).next().is_some();
            if piece.is_guide {
                let kept =
                    "may be a construction line, but is read as an outline; if it is none, choose layers with `only`";
                remarks.warn(piece.line, name(piece, "loop"), if is_left_out { GUIDE } else { kept });
            }
            !is_left_out
        });
    }
    if let Some(frame) = frame(&loops).filter(|_| only.is_empty()) {
        remarks.warn(
            frame.line,
            format_args!("the drawing's layers are {}, and {}", listed(&layers), name(frame, "rectangle")),
            "may be the sheet's frame, but is read as the body, with what is inside it as holes; \
             if it is a frame, delete it or choose the part's layers with `only`",
        );
    }
    Ok((nest::solid(&loops, remarks)?, layers))
}

/// A rectangle round all else that seems to be no plate: it has a sheet's proportions, or its holes
/// have holes, or they are on other layers and not all round.
fn frame(loops: &[Piece]) -> Option<&Piece> {
    let all = bounds_of(loops);
    let filling = |piece: &Piece, bounds: Bounds| signed_area(&piece.points).abs() / bounds.sides().element_product();
    let frame = loops.iter().find(|piece| filling(piece, all) > 0.999).filter(|_| loops.len() > 1)?;
    let inner = || loops.iter().filter(|piece| !std::ptr::eq(*piece, frame));
    let is_round = |piece: &Piece| {
        let bounds = Bounds::of(&piece.points);
        piece.points.len() > 8
            && piece
                .points
                .iter()
                .all(|point| (2.0 * point.distance(bounds.middle()) / bounds.size() - 1.0).abs() < 0.03)
    };
    let is_sheet = (all.size() / all.sides().min_element() - std::f64::consts::SQRT_2).abs() < 0.005;
    let is_apart = inner().any(|piece| piece.source != frame.source && !is_round(piece));
    let has_islands = || {
        let edges = Edges::of_loops(inner().map(|piece| &piece.points));
        inner().enumerate().any(|(number, piece)| edges.enclosing(piece.points[0]).iter().any(|&other| other != number))
    };
    (is_sheet || is_apart || has_islands()).then_some(frame)
}

struct Drawing<'a> {
    layers: Layers<'a>,
    blocks: HashMap<String, (&'a Record<'a>, &'a [Record<'a>])>,
    pen: &'a mut Pen,
    remarks: &'a mut Remarks,
    work: usize,
}

impl Drawing<'_> {
    /// `host` is the layer of the INSERT that places the records, if one does.
    fn draw(
        &mut self,
        records: &[Record],
        transform: DAffine2,
        host: Option<&str>,
        depth: usize,
    ) -> Result<(), String> {
        for (index, record) in records.iter().enumerate() {
            self.work += record.size();
            let kind = record.kind;
            if kind != "INSERT"
                && ![&CURVES[..], &UNREADABLE, &TEXTS, &ENDLESS_LINES].iter().any(|kinds| kinds.contains(&kind))
            {
                continue;
            }
            let layer = Layers::name_of(record, host);
            let showing = self.layers.showing(record, layer, host.is_some())?;
            let subject = format_args!("the {kind} on layer {}", excerpt(layer));
            match showing {
                Showing::Hidden => {}
                Showing::CenterLine => self.remarks.warn(record.line, subject, GUIDE),
                // A block may hold layers other than that of its INSERT.
                _ if kind == "INSERT" => self.insert(record, transform, layer, showing, depth)?,
                Showing::Unchosen => _ = self.layers.number(layer),
                _ if ENDLESS_LINES.contains(&kind) => self.remarks.warn(record.line, subject, GUIDE),
                _ if TEXTS.contains(&kind) => {
                    self.remarks.warn(
                        record.line,
                        subject,
                        "is left out; to make it part of the body, explode it into outlines",
                    );
                }
                Showing::Firm | Showing::Guide => {
                    (self.pen.line, self.pen.transform) = (record.line, transform);
                    (self.pen.source, self.pen.is_guide) = (self.layers.number(layer), showing == Showing::Guide);
                    match kind {
                        "LINE" => curves::line(record, self.pen)?,
                        "CIRCLE" | "ARC" => curves::arc(record, self.pen)?,
                        "ELLIPSE" => curves::ellipse(record, self.pen)?,
                        "LWPOLYLINE" => curves::light_polyline(record, self.pen)?,
                        "POLYLINE" => curves::polyline(record, &records[index + 1..], self.pen)?,
                        "SPLINE" => spline::draw(record, self.pen)?,
                        _ => return Err(record.fault("cannot be read; explode it into lines and arcs")),
                    }
                }
            }
        }
        Ok(())
    }

    fn insert(
        &mut self,
        record: &Record,
        outer: DAffine2,
        layer: &str,
        showing: Showing,
        depth: usize,
    ) -> Result<(), String> {
        let name = record.name(2);
        let unusable = |why: &str| record.fault(format!("places the block {}, {why}", excerpt(&name)));
        let Some(&(block, content)) = self.blocks.get(&name) else {
            return match showing {
                Showing::Unchosen => Ok(()),
                _ => Err(unusable("which the file lacks; export the drawing with its blocks")),
            };
        };
        if block.integer(70)? & 4 != 0 && showing != Showing::Unchosen {
            return Err(unusable("which is in another file; bind it to the drawing"));
        }
        if depth == DEEPEST_BLOCKS {
            return Err(unusable(&format!("which holds itself or is nested over {DEEPEST_BLOCKS} deep; explode it")));
        }
        let turn = direction(record.number_or(50, 0.0)?.to_radians());
        let frame = outer
            * curves::object_axes(record)?
            * DAffine2::from_mat2_translation(DMat2::from_cols(turn, turn.perp()), record.pair_or([10, 20], 0.0)?);
        let sized = DAffine2::from_scale(record.pair_or([41, 42], 1.0)?)
            * DAffine2::from_translation(-block.pair_or([10, 20], 0.0)?);
        let spacing = record.pair_or([44, 45], 0.0)?;
        let (columns, rows) = (record.integer(70)?.max(1), record.integer(71)?.max(1));
        for copy in 0..columns.saturating_mul(rows) {
            self.work += block.size();
            if self.work > MOST_WORK {
                return Err(unusable("too many times; export only the outline"));
            }
            let shift = spacing * DVec2::new((copy % columns) as f64, (copy / columns) as f64);
            self.draw(content, frame * DAffine2::from_translation(shift) * sized, Some(layer), depth + 1)?;
        }
        Ok(())
    }
}
