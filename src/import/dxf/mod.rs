//! Outlines from the model space of an ASCII DXF drawing.

mod curves;
mod records;
mod spline;

use std::collections::HashMap;

use glam::{DAffine2, DMat2, DVec2};

use super::excerpt;
use super::join::join;
use super::pen::{Pen, Piece, direction};
use records::Record;

const DEEPEST_BLOCKS: usize = 32;
/// The most bytes that are visited, counting every copy of a block.
const MOST_WORK: usize = 64 << 20;

pub fn read(text: &str, pen: &mut Pen) -> Result<Vec<Piece>, String> {
    let records = records::split(text)?;
    let tables = records::section(&records, "TABLES")?;
    let layers = tables.iter().filter(|record| record.kind == "LAYER");
    let blocks =
        records::section(&records, "BLOCKS")?.split(|record| record.kind == "ENDBLK").filter_map(<[_]>::split_first);
    let mut drawing = Drawing {
        layers: layers.map(|layer| Ok((layer.name(2), Layer::of(layer)?))).collect::<Result<_, String>>()?,
        blocks: blocks.map(|block| (block.0.name(2), block)).collect(),
        pen,
        work: 0,
    };
    drawing.draw(records::section(&records, "ENTITIES")?, DAffine2::IDENTITY, 0)?;
    let loops = join(pen.take(), DVec2::ONE)?;
    if loops.is_empty() {
        return Err("the drawing has no outline on a visible layer of model space; draw one with \
                    polylines, lines, arcs, circles, ellipses or splines (hatches and text do not count)"
            .into());
    }
    Ok(loops)
}

#[derive(Clone, Copy, Default)]
struct Layer {
    hidden: bool,
    has_center_lines: bool,
}

impl Layer {
    fn of(record: &Record) -> Result<Self, String> {
        let (frozen, off) = (record.integer(70)? & 1 != 0, record.integer(62)? < 0);
        Ok(Self { hidden: frozen || off, has_center_lines: is_center_line(&record.name(6)) })
    }
}

fn is_center_line(line_type: &str) -> bool {
    line_type.starts_with("CENTER")
}

struct Drawing<'a> {
    layers: HashMap<String, Layer>,
    blocks: HashMap<String, (&'a Record<'a>, &'a [Record<'a>])>,
    pen: &'a mut Pen,
    work: usize,
}

impl Drawing<'_> {
    fn draw(&mut self, records: &[Record], transform: DAffine2, depth: usize) -> Result<(), String> {
        for (index, record) in records.iter().enumerate() {
            self.work += record.size();
            if !self.shows(record, depth)? {
                continue;
            }
            self.pen.line = record.line;
            self.pen.transform = transform;
            match record.kind {
                "LINE" => curves::line(record, self.pen)?,
                "CIRCLE" | "ARC" => curves::arc(record, self.pen)?,
                "ELLIPSE" => curves::ellipse(record, self.pen)?,
                "LWPOLYLINE" => curves::light_polyline(record, self.pen)?,
                "POLYLINE" => curves::polyline(record, &records[index + 1..], self.pen)?,
                "SPLINE" => spline::draw(record, self.pen)?,
                "INSERT" => self.insert(record, transform, depth)?,
                "REGION" | "BODY" | "3DSOLID" | "SURFACE" | "MESH" | "MLINE" => {
                    return Err(record.fault("cannot be read; explode it into lines and arcs"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn shows(&self, record: &Record, depth: usize) -> Result<bool, String> {
        let name = record.name(8);
        // In a block, layer 0 stands for the layer of the INSERT, which is known to show.
        let layer = self.layers.get(&name).filter(|_| depth == 0 || name != "0");
        let layer = layer.copied().unwrap_or_default();
        let center_line = match record.name(6).as_str() {
            "" | "BYLAYER" => layer.has_center_lines,
            line_type => is_center_line(line_type),
        };
        let on_paper = depth == 0 && record.integer(67)? == 1;
        let invisible = record.integer(60)? == 1;
        Ok(!(layer.hidden || center_line || on_paper || invisible || name == "DEFPOINTS"))
    }

    fn insert(&mut self, record: &Record, outer: DAffine2, depth: usize) -> Result<(), String> {
        let name = record.name(2);
        let unusable = |why: &str| record.fault(format!("places the block {}, {why}", excerpt(&name)));
        let Some(&(block, content)) = self.blocks.get(&name) else {
            return Err(unusable("which the file lacks; export the drawing with its blocks"));
        };
        if block.integer(70)? & 4 != 0 {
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
            self.draw(content, frame * DAffine2::from_translation(shift) * sized, depth + 1)?;
        }
        Ok(())
    }
}
