//! Builds a [`CutMesh`] from placed outlines. The work follows their length.

use super::clip::moments_left_of;
use super::lattice::{Lattice, VolumeId};
use super::mesh::{CutCell, CutMesh, Facet, Piece, Port, indices};
use super::placement::{BodyOutline, Pose};
use super::rim::{Rim, Span, survey_one_chain};
use super::slices::{Segment, Slicer};
use super::trace::{Chain, Tracing};
use super::{Side, Volume};
use crate::workers::Workers;
use glam::{DVec2, DVec3};
use std::ops::Range;

/// A piece with less volume than this, and no port wider than `SPECK_PORT`, is round-off.
const SPECK_VOLUME: f64 = 1e-13;
const SPECK_PORT: f64 = 1e-11;
/// A stretch of outline is one facet while no edge turns further from its chord than this tangent.
const FLATNESS: f64 = 0.25;
/// The least work that is worth a thread: vertices to trace, or chains to make pieces from.
const VERTICES_PER_TASK: usize = 1024;
const CHAINS_PER_TASK: usize = 256;

/// Holds the scratch space, so that cutting again allocates nothing.
#[derive(Default)]
pub struct Cutter {
    tracers: Vec<(Tracing, Vec<DVec2>)>,
    /// `cell << 32 | chain`, sorted.
    visits: Vec<u64>,
    row_visits: Vec<u32>,
    shares: Vec<RowTask>,
    counts: Vec<u32>,
}

impl Cutter {
    pub fn cut(
        &mut self,
        mesh: &mut CutMesh,
        outlines: &[BodyOutline],
        poses: &[Pose],
        spacing: DVec2,
        workers: &Workers,
    ) {
        self.trace(mesh, outlines, poses, spacing, workers);
        self.sort_visits(mesh);

        // Each thread takes whole rows, since the winding number is carried along them.
        let tasks = workers.tasks(self.visits.len(), CHAINS_PER_TASK);
        self.shares.resize_with(self.shares.len().max(tasks), RowTask::default);
        let (visits, row_visits, traced) = (&self.visits, &self.row_visits, &*mesh);
        let start = |task: usize| {
            let even = (visits.len() * task / tasks) as u32;
            row_visits[row_visits.partition_point(|&first| first < even)] as usize
        };
        workers.each(&mut self.shares[..tasks], |task, share| {
            share.fill(traced, &visits[start(task)..start(task + 1)]);
        });

        let traced_points = mesh.tracing.points.len() as u32;
        mesh.cells.clear();
        mesh.pieces.clear();
        mesh.ports.clear();
        mesh.facets.clear();
        for share in &mut self.shares[..tasks] {
            share.move_to(mesh, traced_points);
        }
        count_into(
            &mut mesh.row_starts,
            mesh.lattice.cells[1],
            mesh.cells.iter().map(|cut| mesh.lattice.index(cut.cell)[1]),
        );
        link_ports(mesh);
        self.order_facets(mesh);
    }

    fn trace(
        &mut self,
        mesh: &mut CutMesh,
        outlines: &[BodyOutline],
        poses: &[Pose],
        spacing: DVec2,
        workers: &Workers,
    ) {
        let vertices = outlines.iter().flat_map(|outline| &outline.loops).map(Vec::len).sum();
        let tasks = workers.tasks(vertices, VERTICES_PER_TASK);
        self.tracers.resize_with(tasks, Default::default);
        let lattice = mesh.lattice;
        workers.each(&mut self.tracers, |task, (tracing, placed)| {
            tracing.clear();
            for body in outlines.len() * task / tasks..outlines.len() * (task + 1) / tasks {
                for ring in 0..outlines[body].loops.len() {
                    placed.clear();
                    placed.extend(outlines[body].place(ring, poses[body], spacing));
                    tracing.add_loop(&lattice, body as u32, ring as u32, placed);
                }
            }
        });
        std::mem::swap(&mut mesh.tracing, &mut self.tracers[0].0);
        for (tracing, _) in &self.tracers[1..] {
            mesh.tracing.append(tracing);
        }
        mesh.row_windings.fill(0);
        for &(row, winding) in &mesh.tracing.row_windings {
            mesh.row_windings[row as usize] += winding;
        }
    }

    fn sort_visits(&mut self, mesh: &CutMesh) {
        let (lattice, chains) = (mesh.lattice, &mesh.tracing.chains);
        let row_of = |chain: &Chain| lattice.index(chain.cell)[1];
        count_into(&mut self.row_visits, lattice.cells[1], chains.iter().map(row_of));
        self.counts.clone_from(&self.row_visits);
        self.visits.resize(chains.len(), 0);
        for (index, chain) in chains.iter().enumerate() {
            let next = &mut self.counts[row_of(chain)];
            self.visits[*next as usize] = u64::from(chain.cell) << 32 | index as u64;
            *next += 1;
        }
        for row in self.row_visits.windows(2) {
            self.visits[row[0] as usize..row[1] as usize].sort_unstable();
        }
    }

    fn order_facets(&mut self, mesh: &mut CutMesh) {
        count_into(&mut self.counts, mesh.tracing.chains.len(), mesh.facets.iter().map(|facet| facet.chain as usize));
        mesh.outline_order.resize(mesh.facets.len(), 0);
        for (index, facet) in mesh.facets.iter().enumerate() {
            let next = &mut self.counts[facet.chain as usize];
            mesh.outline_order[*next as usize] = index as u32;
            *next += 1;
        }
        // A cell's facets go by piece, and one chain may wet several in turn.
        for cut in mesh.cells.iter().filter(|cut| cut.pieces.len() > 1) {
            for facet in &mesh.facets[indices(&cut.facets)] {
                let start = facet.chain.checked_sub(1).map_or(0, |before| self.counts[before as usize]);
                let chain = &mut mesh.outline_order[indices(&(start..self.counts[facet.chain as usize]))];
                chain.sort_unstable_by_key(|&index| mesh.facets[index as usize].points.start);
            }
        }
        link_facets(mesh);
    }
}

/// The first half of a counting sort: `starts[key]` becomes the number of smaller keys.
pub fn count_into(starts: &mut Vec<u32>, key_count: usize, keys: impl Iterator<Item = usize>) {
    starts.clear();
    starts.resize(key_count + 1, 0);
    keys.for_each(|key| starts[key + 1] += 1);
    let mut total = 0;
    for start in starts {
        total += *start;
        *start = total;
    }
}

fn link_facets(mesh: &mut CutMesh) {
    let CutMesh { facets, outline_order, successors, dry_after, tracing, .. } = mesh;
    let loop_of =
        |index: u32| (facets[index as usize].body, tracing.chains[facets[index as usize].chain as usize].ring);
    successors.resize(facets.len(), 0);
    dry_after.clear();
    for ring in outline_order.chunk_by(|&a, &b| loop_of(a) == loop_of(b)) {
        let mut last = ring[ring.len() - 1];
        for &next in ring {
            successors[last as usize] = next;
            if facets[last as usize].gap_to(&facets[next as usize]) != DVec2::ZERO {
                dry_after.push(last);
            }
            last = next;
        }
    }
}

/// Turns each port's neighbouring cell into the control volume behind the port.
fn link_ports(mesh: &mut CutMesh) {
    // The neighbours on any one side come in order, except across a periodic side.
    let mut cursors = [(0, 0); 4];
    for index in 0..mesh.ports.len() {
        let Port { side, from, beyond, .. } = mesh.ports[index];
        let Some(Volume::Whole(cell)) = beyond.map(VolumeId::volume) else {
            continue;
        };
        let (last, passed) = &mut cursors[side.index()];
        if cell < *last || cell - *last > 1 << mesh.lattice.shift {
            *passed = mesh.row(mesh.lattice.index(cell)[1]).start;
        }
        *last = cell;
        while mesh.cells.get(*passed).is_some_and(|cut| cut.cell < cell) {
            *passed += 1;
        }
        if mesh.cells.get(*passed).is_some_and(|cut| cut.cell == cell) {
            let behind = mesh.piece_behind(*passed, side.opposite(), from);
            let port = &mut mesh.ports[index];
            port.beyond = behind.map(VolumeId::piece);
            if behind.is_none() {
                // Only a speck was there.
                port.width = 0.0;
            }
        }
    }
}

/// One thread's share of the rows.
#[derive(Default)]
struct RowTask {
    cells: Vec<CutCell>,
    pieces: Vec<Piece>,
    ports: Vec<Port>,
    facets: Vec<Facet>,
    /// Points that slicing made. Facets number them after the traced ones.
    points: Vec<DVec2>,
    rim: Rim,
    slicer: Slicer,
    segments: Vec<Segment>,
    kept: Vec<Option<u32>>,
}

impl RowTask {
    fn fill(&mut self, mesh: &CutMesh, visits: &[u64]) {
        let (lattice, tracing) = (&mesh.lattice, &mesh.tracing);
        let (mut row, mut winding) = (usize::MAX, 0);
        for visits in visits.chunk_by(|a, b| a >> 32 == b >> 32) {
            let cell = (visits[0] >> 32) as u32;
            if lattice.index(cell)[1] != row {
                row = lattice.index(cell)[1];
                winding = mesh.row_windings[row];
            }
            let numbers = visits.iter().map(|&visit| visit as u32);
            let chains = numbers.clone().map(|chain| &tracing.chains[chain as usize]);
            let (pieces, facets) = (self.pieces.len() as u32, self.facets.len() as u32);
            match (visits.len(), tracing.chains[visits[0] as u32 as usize].ends) {
                (1, Some(ends)) => self.cut_once(mesh, visits[0] as u32, ends, winding),
                _ => {
                    self.rim.survey(chains.clone(), &tracing.points, winding);
                    self.cut_in_slices(mesh, cell, numbers);
                }
            }
            winding += chains.map(Chain::winding_along_bottom).sum::<i32>();
            self.cells.push(CutCell {
                cell,
                pieces: pieces..self.pieces.len() as u32,
                facets: facets..self.facets.len() as u32,
                solid_beyond: winding > 0,
            });
        }
    }

    /// The usual cell: one chain, with all the gas on its right. Green's theorem gives its moments.
    fn cut_once(&mut self, mesh: &CutMesh, number: u32, ends: [Side; 2], winding: i32) {
        let chain = &mesh.tracing.chains[number as usize];
        let points = &mesh.tracing.points[indices(&chain.points)];
        let (first, mut right, mut right_moment) = (self.ports.len(), 0.0, 0.0);
        survey_one_chain(
            ends,
            [points[0], points[points.len() - 1]],
            winding,
            #[inline(always)]
            |span| {
                if span.is_open() {
                    self.ports.push(port_on(&span, &mesh.lattice, chain.cell));
                    if span.side == Side::Right {
                        right += span.to - span.from;
                        right_moment += 0.5 * (span.to - span.from) * (span.to + span.from);
                    }
                }
            },
        );
        if self.ports.len() == first {
            // A notch that enters and leaves at one point holds no gas worth the name.
            return;
        }
        let wall: DVec3 = points.array_windows().map(|[from, to]| moments_left_of(*from, *to)).sum();
        if let Some(piece) = self.add_piece(chain.cell, DVec3::new(0.5 * right, right_moment, right) - wall, first) {
            add_facets(&mut self.facets, piece, number, chain, points, chain.points.start);
            self.pieces[piece as usize].facets.end = self.facets.len() as u32;
        }
    }

    fn cut_in_slices(&mut self, mesh: &CutMesh, cell: u32, chains: impl Iterator<Item = u32>) {
        list_segments(&mut self.segments, &mesh.tracing, chains);
        self.slicer.slice(&self.segments, &self.rim.spans);
        self.kept.clear();
        let (first_piece, first_facet) = (self.pieces.len(), self.facets.len());
        for piece in 0..self.slicer.moments.len() {
            let first = self.ports.len();
            let own = self.rim.spans.iter().zip(&self.slicer.span_pieces).filter(|(_, owner)| **owner == Some(piece));
            self.ports.extend(own.map(|(span, _)| port_on(span, &mesh.lattice, cell)));
            let kept = self.add_piece(cell, self.slicer.moments[piece], first);
            self.kept.push(kept);
        }
        let segments = &self.segments;
        let stretches = self.slicer.wetted.chunk_by(|a, b| {
            let in_step = b.segment == a.segment + 1 && a.range[1] == 1.0 && b.range[0] == 0.0;
            in_step && a.piece == b.piece && segments[a.segment].chain == segments[b.segment].chain
        });
        for stretch in stretches {
            let Some(piece) = self.kept[stretch[0].piece] else {
                continue;
            };
            let at = |segment: usize, fraction: f64| segments[segment].from.lerp(segments[segment].to, fraction);
            let start = self.points.len();
            self.points.push(at(stretch[0].segment, stretch[0].range[0]));
            self.points.extend(stretch.iter().map(|wetted| at(wetted.segment, wetted.range[1])));
            let number = segments[stretch[0].segment].chain;
            let (chain, first) = (&mesh.tracing.chains[number as usize], mesh.tracing.points.len() + start);
            add_facets(&mut self.facets, piece, number, chain, &self.points[start..], first as u32);
        }
        self.facets[first_facet..].sort_by_key(|facet| facet.piece);
        let start_of = |piece| {
            (first_facet + self.facets[first_facet..].partition_point(|facet| (facet.piece as usize) < piece)) as u32
        };
        for (number, piece) in self.pieces.iter_mut().enumerate().skip(first_piece) {
            piece.facets = start_of(number)..start_of(number + 1);
        }
    }

    /// Adds a piece with the ports from `first` on, unless it is a speck. `moments` are the
    /// integrals of x, y and 1 over it.
    #[inline]
    fn add_piece(&mut self, cell: u32, moments: DVec3, first: usize) -> Option<u32> {
        if is_speck(moments.z, &self.ports[first..]) {
            self.ports.truncate(first);
            return None;
        }
        // A wall exactly on a grid line can leave a piece with a port and no volume.
        let volume = moments.z.clamp(f64::EPSILON * f64::EPSILON, 1.0);
        self.pieces.push(Piece {
            cell,
            cut_cell: self.cells.len() as u32,
            volume,
            centroid: (moments.truncate() / volume).clamp(DVec2::ZERO, DVec2::ONE),
            facets: self.facets.len() as u32..self.facets.len() as u32,
            ports: first as u32..self.ports.len() as u32,
        });
        Some(self.pieces.len() as u32 - 1)
    }

    fn move_to(&mut self, mesh: &mut CutMesh, traced_points: u32) {
        let shifted = |range: Range<u32>, by: usize| range.start + by as u32..range.end + by as u32;
        let (cells, pieces, ports, facets) = (mesh.cells.len(), mesh.pieces.len(), mesh.ports.len(), mesh.facets.len());
        let made_points = mesh.tracing.points.len() - traced_points as usize;
        mesh.tracing.points.append(&mut self.points);
        if cells == 0 {
            std::mem::swap(&mut mesh.cells, &mut self.cells);
            std::mem::swap(&mut mesh.pieces, &mut self.pieces);
            std::mem::swap(&mut mesh.ports, &mut self.ports);
            return std::mem::swap(&mut mesh.facets, &mut self.facets);
        }
        mesh.ports.append(&mut self.ports);
        mesh.cells.extend(self.cells.drain(..).map(|cut| CutCell {
            pieces: shifted(cut.pieces, pieces),
            facets: shifted(cut.facets, facets),
            ..cut
        }));
        mesh.pieces.extend(self.pieces.drain(..).map(|piece| Piece {
            cut_cell: piece.cut_cell + cells as u32,
            ports: shifted(piece.ports, ports),
            facets: shifted(piece.facets, facets),
            ..piece
        }));
        mesh.facets.extend(self.facets.drain(..).map(|facet| Facet {
            piece: facet.piece + pieces as u32,
            points: shifted(facet.points.clone(), if facet.points.start < traced_points { 0 } else { made_points }),
            ..facet
        }));
    }
}

/// Until the ports are linked, one leads to the whole of the next cell.
#[inline(always)]
fn port_on(span: &Span, lattice: &Lattice, cell: u32) -> Port {
    let beyond = lattice.beside(cell, span.side).map(VolumeId::whole);
    Port { side: span.side, from: span.from, width: span.to - span.from, beyond }
}

fn is_speck(volume: f64, ports: &[Port]) -> bool {
    volume < SPECK_VOLUME && ports.iter().all(|port| port.width < SPECK_PORT || port.beyond.is_none())
}

fn list_segments(segments: &mut Vec<Segment>, tracing: &Tracing, chains: impl Iterator<Item = u32>) {
    segments.clear();
    for chain in chains {
        let points = &tracing.points[indices(&tracing.chains[chain as usize].points)];
        segments.extend(points.windows(2).map(|edge| Segment { chain, from: edge[0], to: edge[1] }));
    }
}

/// Makes one facet of `points` if they are nearly in line, and else one of each edge.
#[inline(always)]
fn add_facets(facets: &mut Vec<Facet>, piece: u32, number: u32, chain: &Chain, points: &[DVec2], first: u32) {
    let mut add = |start: usize, end: usize| {
        if points[start] != points[end] {
            facets.push(Facet {
                piece,
                body: chain.body,
                chain: number,
                image: chain.image,
                points: first + start as u32..first + end as u32 + 1,
                ends: [points[start], points[end]],
            });
        }
    };
    let last = points.len() - 1;
    let chord = points[last] - points[0];
    let follows_chord = |edge: &[DVec2]| {
        let run = edge[1] - edge[0];
        run.perp_dot(chord).abs() <= FLATNESS * run.dot(chord)
    };
    if chord != DVec2::ZERO && points.windows(2).all(follows_chord) {
        add(0, last);
    } else {
        (0..last).for_each(|edge| add(edge, edge + 1));
    }
}

impl Cutter {
    /// Calls `visit` with convex parts of every piece of the mesh that was cut last: the piece,
    /// the part's area, and its corners in the cell's coordinates.
    pub fn dissect(&self, mesh: &CutMesh, mut visit: impl FnMut(usize, f64, [DVec2; 4])) {
        let (mut rim, mut slicer, mut segments) = (Rim::default(), Slicer::default(), Vec::new());
        let cells = self.visits.chunk_by(|a, b| a >> 32 == b >> 32);
        let (mut row, mut winding) = (usize::MAX, 0);
        for (cut_cell, visits) in cells.enumerate() {
            let here = mesh.lattice.index(mesh.cells[cut_cell].cell)[1];
            if here != row {
                (row, winding) = (here, mesh.row_windings[here]);
            }
            let numbers = visits.iter().map(|&visit| visit as u32);
            let chains = numbers.clone().map(|chain| &mesh.tracing.chains[chain as usize]);
            rim.survey(chains.clone(), &mesh.tracing.points, winding);
            winding += chains.map(Chain::winding_along_bottom).sum::<i32>();
            list_segments(&mut segments, &mesh.tracing, numbers);
            slicer.slice(&segments, &rim.spans);
            // Specks have no piece, so match by volume; both lists are in the same order.
            let mut pieces = mesh.pieces_in(cut_cell).peekable();
            for (part, &DVec3 { z: volume, .. }) in slicer.moments.iter().enumerate() {
                let same = |&piece: &usize| (mesh.pieces[piece].volume - volume).abs() <= 1e-9 * volume + 1e-14;
                let Some(piece) = pieces.next_if(same) else {
                    continue;
                };
                for trapezoid in slicer.trapezoids.iter().filter(|trapezoid| trapezoid.piece == part) {
                    visit(piece, trapezoid.area(), slicer.corners(trapezoid));
                }
            }
        }
    }
}
