//! VTK's XML formats: image data for fields, polygonal data for outlines and particles, and their index.

use super::folder::{SNAPSHOT_INDEX, snapshot_files};
use super::{files, npz};
use crate::bonded::ParticleView;
use crate::grid::Grid;
use crate::picture::Scenery;
use crate::setup::Setup;
use crate::{BodyState, Fields, Result};
use base64::{prelude::BASE64_STANDARD, write::EncoderWriter};
use glam::DVec2;
use std::io::{self, Write};
use std::path::Path;

fn write_document(path: &Path, kind: &str, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    files::write_with(path, |writer| {
        writeln!(writer, r#"<?xml version="1.0"?>"#)?;
        writeln!(writer, r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
        content(writer)?;
        writeln!(writer, "</VTKFile>")
    })
}

/// An array of `count` tuples.
fn write_doubles<const WIDTH: usize>(
    writer: &mut dyn Write,
    name: &str,
    count: usize,
    tuples: impl Iterator<Item = [f64; WIDTH]>,
) -> io::Result<()> {
    write!(
        writer,
        r#"<DataArray type="Float64" Name="{name}" NumberOfComponents="{WIDTH}" NumberOfTuples="{count}" format="binary">"#
    )?;
    let mut encoder = EncoderWriter::new(writer, &BASE64_STANDARD);
    encoder.write_all(&((8 * WIDTH * count) as u64).to_le_bytes())?;
    npz::write_doubles(&mut encoder, tuples.flatten())?;
    writeln!(encoder.finish()?, "</DataArray>")
}

fn write_integers(writer: &mut dyn Write, name: &str, values: impl Iterator<Item = usize>) -> io::Result<()> {
    write!(writer, r#"<DataArray type="Int64" Name="{name}" format="ascii">"#)?;
    for value in values {
        write!(writer, "{value} ")?;
    }
    writeln!(writer, "</DataArray>")
}

fn write_time(writer: &mut dyn Write, time: f64) -> io::Result<()> {
    writeln!(writer, "<FieldData>")?;
    write_doubles(writer, "TimeValue", 1, [[time]].into_iter())?;
    writeln!(writer, "</FieldData>")
}

fn write_fields(writer: &mut dyn Write, grid: Grid, time: f64, fields: &Fields) -> io::Result<()> {
    let extent = format!("0 {} 0 {} 0 0", grid.cells[0], grid.cells[1]);
    let ([x, y], [dx, dy]) = (grid.origin.to_array(), grid.spacing().to_array());
    writeln!(writer, r#"<ImageData WholeExtent="{extent}" Origin="{x:e} {y:e} 0" Spacing="{dx:e} {dy:e} {dx:e}">"#)?;
    write_time(writer, time)?;
    writeln!(writer, r#"<Piece Extent="{extent}"><CellData Scalars="density" Vectors="velocity">"#)?;
    let scalars =
        [("density", &fields.density), ("pressure", &fields.pressure), ("solid_fraction", &fields.solid_fraction)];
    for (name, values) in scalars {
        write_doubles(writer, name, values.len(), values.iter().map(|value| [*value]))?;
    }
    let velocity = fields.velocity_x.iter().zip(&fields.velocity_y).map(|(x, y)| [*x, *y, 0.0]);
    write_doubles(writer, "velocity", grid.cell_count(), velocity)?;
    writeln!(writer, "</CellData></Piece></ImageData>")
}

/// Each loop is a closed line, since VTK's polygons can have no holes.
fn write_outlines(writer: &mut dyn Write, time: f64, loops: &[(usize, Vec<DVec2>)]) -> io::Result<()> {
    let (mut connectivity, mut offsets, mut point_count) = (Vec::new(), Vec::new(), 0);
    for (_, points) in loops {
        connectivity.extend((point_count..point_count + points.len()).chain([point_count]));
        offsets.push(connectivity.len());
        point_count += points.len();
    }
    writeln!(writer, "<PolyData>")?;
    write_time(writer, time)?;
    writeln!(writer, r#"<Piece NumberOfPoints="{point_count}" NumberOfLines="{}"><Points>"#, loops.len())?;
    let points = loops.iter().flat_map(|(_, points)| points).map(|point| [point.x, point.y, 0.0]);
    write_doubles(writer, "points", point_count, points)?;
    writeln!(writer, "</Points><Lines>")?;
    write_integers(writer, "connectivity", connectivity.into_iter())?;
    write_integers(writer, "offsets", offsets.into_iter())?;
    writeln!(writer, r#"</Lines><CellData Scalars="body">"#)?;
    write_integers(writer, "body", loops.iter().map(|(body, _)| *body))?;
    writeln!(writer, "</CellData></Piece></PolyData>")
}

/// A particle with several loops is as many polygons.
fn write_particles(writer: &mut dyn Write, origin: DVec2, time: f64, particles: &[ParticleView]) -> io::Result<()> {
    let polygons: Vec<_> =
        particles.iter().flat_map(|particle| particle.loops.iter().map(move |ring| (particle, ring))).collect();
    let (count, owners) = (polygons.len(), || polygons.iter().map(|(particle, _)| particle));
    let points = || polygons.iter().flat_map(|(_, ring)| *ring).map(|&point| (origin + point).extend(0.0).to_array());
    let point_count = points().count();
    writeln!(writer, "<PolyData>")?;
    write_time(writer, time)?;
    writeln!(writer, r#"<Piece NumberOfPoints="{point_count}" NumberOfPolys="{count}"><Points>"#)?;
    write_doubles(writer, "points", point_count, points())?;
    writeln!(writer, "</Points><Polys>")?;
    write_integers(writer, "connectivity", 0..point_count)?;
    let offsets = polygons.iter().scan(0, |end, (_, ring)| {
        *end += ring.len();
        Some(*end)
    });
    write_integers(writer, "offsets", offsets)?;
    writeln!(writer, r#"</Polys><CellData Scalars="equivalent_stress" Vectors="velocity">"#)?;
    write_integers(writer, "body", owners().map(|particle| particle.body))?;
    write_integers(writer, "fragment", owners().map(|particle| particle.fragment))?;
    write_doubles(writer, "velocity", count, owners().map(|particle| particle.velocity.with_z(0.0).to_array()))?;
    write_doubles(writer, "stress", count, owners().map(|particle| particle.stress.to_array()))?;
    write_doubles(writer, "equivalent_stress", count, owners().map(|particle| [particle.equivalent_stress]))?;
    writeln!(writer, "</CellData></Piece></PolyData>")
}

pub fn write_snapshot(
    folder: &Path,
    (number, time): (usize, f64),
    fields: &Fields,
    scenery: &Scenery,
    bodies: &[BodyState],
) -> Result<()> {
    let [fields_path, outlines_path, particles_path] = snapshot_files(number).map(|file| folder.join(file));
    write_document(&fields_path, "ImageData", |writer| write_fields(writer, scenery.grid, time, fields))?;
    if let Some(debris) = &scenery.debris {
        let origin = scenery.grid.origin;
        write_document(&particles_path, "PolyData", |writer| write_particles(writer, origin, time, &debris.particles))?;
    }
    if bodies.is_empty() {
        return Ok(());
    }
    write_document(&outlines_path, "PolyData", |writer| write_outlines(writer, time, &scenery.loops(bodies)))
}

/// The names of a snapshot's files in the index.
pub fn parts_of(setup: &Setup) -> &'static [&'static str] {
    let count = 1 + usize::from(!setup.bodies.is_empty()) + usize::from(!setup.bonded.is_empty());
    &["gas", "bodies", "particles"][..count]
}

pub fn write_index(folder: &Path, times: &[f64], parts: &[&str]) -> Result<()> {
    write_document(&folder.join(SNAPSHOT_INDEX), "Collection", |writer| {
        writeln!(writer, "<Collection>")?;
        for (number, time) in times.iter().enumerate() {
            for (part, (name, file)) in parts.iter().zip(snapshot_files(number)).enumerate() {
                writeln!(writer, r#"<DataSet timestep="{time:?}" part="{part}" name="{name}" file="{file}"/>"#)?;
            }
        }
        writeln!(writer, "</Collection>")
    })
}
