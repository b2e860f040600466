//! Writes the entries of a tape, as `shaders/lay.wgsl` does.
//!
//! A ghost cell belongs to a stencil and not to the grid. So each side of a thin wall has its own,
//! and no stencil reaches through a wall.
//!
//! A GPU needs short runs. Here those that see each other along a grid line are joined, which leaves
//! the stencils as they are and saves the halos between them.

use crate::cut::{CellId, Lattice, PortLink, Side, Volume};
use crate::device::{Band, GhostKind, Run};
use crate::grid::HALO;
use crate::lanes::MOST_LANES;
use std::ops::Range;

/// A long 1D problem made of the short stretches of grid line next to walls, each between its own
/// ghost cells. It goes through the same sweep as the field.
#[derive(Default)]
pub struct Tape {
    /// Those past `length` are kept for their storage.
    entries: Vec<Entry>,
    length: usize,
    pub endings: Vec<Ending>,
    /// The pieces and the whole cells on it: those that it only reads, and those whose results count.
    pub pieces: [Vec<Source>; 2],
    pub cells: [Vec<Source>; 2],
    pub outside: Vec<Outside>,
    /// Each port that has a run to itself, and the entry after it.
    pub ports: Vec<[u32; 2]>,
}

/// A piece or a whole cell at an entry.
#[derive(Debug, Clone, Copy)]
pub struct Source {
    pub entry: u32,
    /// That of the piece, or the cell's [`CellId`].
    pub number: u32,
}

/// An entry beyond an open side of the domain.
#[derive(Debug, Clone, Copy)]
pub struct Outside {
    pub entry: usize,
    /// The last entry inside, and the boundary face at this `end` of its line.
    pub edge: usize,
    pub face: usize,
    pub end: usize,
    pub depth: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Entry {
    /// The entry of the gas that it is made of. That is itself, unless it is an image in a wall.
    pub source: u32,
    pub action: Action,
}

/// What an entry makes of its source.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Action(u32);

impl Action {
    pub const READ: Self = Self(0);
    /// The tape's result is the source's own.
    pub const OWN: Self = Self(1);
    const FLIP: u32 = 2;

    /// The source's ghost at an ending, which is counted from 1.
    #[inline(always)]
    fn mirroring(ending: usize, depth: usize) -> Self {
        Self((depth as u32) << 2 | (ending as u32) << 5)
    }

    /// The same gas, reflected in a wall of the domain.
    #[inline(always)]
    fn flipped(self) -> Self {
        Self(self.0 & !Self::OWN.0 ^ Self::FLIP)
    }

    #[inline(always)]
    pub fn flips(self) -> bool {
        self.0 & Self::FLIP != 0
    }

    /// Of a ghost, from zero next to the gas.
    #[inline(always)]
    pub fn depth(self) -> u32 {
        self.0 >> 2 & 7
    }

    /// 0 if it mirrors nothing.
    #[inline(always)]
    pub fn ending(self) -> usize {
        (self.0 >> 5) as usize
    }
}

/// The wall that a run's ghosts at one end are mirrored in: that which closes a side of a piece.
#[derive(Debug, Clone, Copy)]
pub struct Ending {
    pub piece: u32,
    pub side: Side,
    /// How many of the ghosts have gas of their own to mirror. With 0 they do not follow the slope.
    pub sources: u8,
}

/// What ends the gas on one side of a run.
#[derive(Debug, Clone, Copy)]
struct Margin {
    /// The piece with the wall. Otherwise it is a side of the domain, if any ghosts are missing.
    wall: Option<usize>,
    /// A cell of its grid line.
    cell: CellId,
    /// How many entries are left to fill with ghosts.
    missing: usize,
}

impl Tape {
    #[inline(always)]
    pub fn entries(&self) -> &[Entry] {
        &self.entries[..self.length]
    }

    /// Makes room for so many more entries, and returns their places.
    #[inline(always)]
    fn lengthen(&mut self, count: usize) -> Range<usize> {
        self.length += count;
        if self.entries.len() < self.length {
            self.entries.resize(2 * self.length, Entry { source: 0, action: Action::READ });
        }
        self.length - count..self.length
    }

    #[inline(always)]
    fn put(&mut self, place: usize, volume: Volume, is_own: bool) {
        let (lists, number) = match volume {
            Volume::Whole(cell) => (&mut self.cells, cell),
            Volume::Piece(piece) => (&mut self.pieces, piece as u32),
        };
        lists[usize::from(is_own)].push(Source { entry: place as u32, number });
        self.entries[place] = Entry { source: place as u32, action: if is_own { Action::OWN } else { Action::READ } };
    }
}

pub struct RunWriter<'a> {
    pub band: &'a Band,
    pub lattice: Lattice,
    pub faces: &'a [(GhostKind, u32)],
    pub stencils: &'a [[PortLink; 4]],
    pub axis: usize,
}

impl RunWriter<'_> {
    /// Writes the joined runs that start with one of these.
    pub fn write(&self, runs: &[Run], tape: &mut Tape) {
        tape.length = 0;
        tape.endings.clear();
        tape.pieces.iter_mut().chain(&mut tape.cells).for_each(Vec::clear);
        tape.outside.clear();
        tape.ports.clear();
        for run in runs {
            if run.pieces() == 0 {
                self.write_port(run.first(), tape);
            } else if !self.is_joined(run.first(), 0) {
                self.write_run(run.first(), tape);
            }
        }
        // Lines of one length may need so many more. They repeat the last entry, which is in a halo.
        if let Some(&last) = tape.entries().last() {
            let padding = tape.lengthen(MOST_LANES);
            tape.entries[padding].fill(last);
        }
    }

    #[inline(always)]
    fn link(&self, piece: usize, end: usize) -> PortLink {
        self.stencils[piece][(2 * self.axis + end) % 4]
    }

    /// Whether a piece and the next one on its line are each in the other's stencil. A periodic side
    /// parts them, so that every run has a start.
    #[inline(always)]
    fn is_joined(&self, piece: usize, end: usize) -> bool {
        let (link, cells) = (self.link(piece, end), &self.band.cells);
        let other = link.far().min(cells.len() - 1);
        let (back, is_in_order) =
            (self.link(other, 1 - end), [cells[other] < cells[piece], cells[piece] < cells[other]]);
        let is_mutual = (link.far() == other) & (back.far() == piece) & link.is_on_stencil() & back.is_on_stencil();
        is_mutual & (link.gap() == back.gap()) & (link.gap() < PortLink::LONGEST_GAP) & is_in_order[end]
    }

    #[inline(always)]
    fn write_run(&self, first: usize, tape: &mut Tape) {
        let (low, mut last) = (tape.lengthen(HALO + self.link(first, 0).claim()), first);
        loop {
            let (mut cell, place) = (self.band.cells[last], tape.lengthen(1).start);
            tape.put(place, Volume::Piece(last), true);
            if !self.is_joined(last, 1) {
                break;
            }
            for place in tape.lengthen(self.link(last, 1).gap()) {
                cell += 1 << (self.axis as u32 * self.lattice.shift);
                tape.put(place, Volume::Whole(cell), true);
            }
            last = self.link(last, 1).far();
        }
        let high = tape.lengthen(HALO + self.link(last, 1).claim());
        self.write_margins([first, last], [self.link(first, 0), self.link(last, 1)], [low, high], tape);
    }

    /// The stencil of a port that no other goes through.
    fn write_port(&self, port: usize, tape: &mut Tape) {
        let (piece, link) = (self.band.piece_of_port(port), self.band.ports[port].on_stencil(true));
        let mut links = [link.leading_to(0, piece); 2];
        links[link.side().end()] = link;
        let places = [tape.lengthen(HALO), tape.lengthen(HALO)];
        tape.ports.push([port as u32, places[1].start as u32]);
        self.write_margins([piece; 2], links, places, tape);
    }

    #[inline(always)]
    fn write_margins(&self, pieces: [usize; 2], links: [PortLink; 2], [low, high]: [Range<usize>; 2], tape: &mut Tape) {
        let margins = [
            self.follow_gas(pieces[0], 0, links[0], low.clone().rev(), tape),
            self.follow_gas(pieces[1], 1, links[1], high.clone(), tape),
        ];
        self.fill_ghosts([low.start + margins[0].missing, high.end - 1 - margins[1].missing], margins, tape);
    }

    /// Goes outwards from a piece.
    #[inline(always)]
    fn follow_gas(
        &self,
        mut piece: usize,
        end: usize,
        mut link: PortLink,
        mut places: impl ExactSizeIterator<Item = usize>,
        tape: &mut Tape,
    ) -> Margin {
        let side = Side::new(self.axis, end);
        while !link.is_absent() {
            let mut cell = self.band.cells[piece];
            for _ in 0..link.gap() {
                let is_own = places.len() > HALO;
                let Some(place) = places.next() else { break };
                cell = self.lattice.beside(cell, side).unwrap_or(cell);
                tape.put(place, Volume::Whole(cell), is_own);
            }
            let next = if link.far() < PortLink::SHUT { places.next() } else { None };
            let Some(place) = next else {
                return Margin { wall: None, cell, missing: places.len() };
            };
            piece = link.far();
            tape.put(place, Volume::Piece(piece), false);
            link = self.link(piece, end);
        }
        Margin { wall: Some(piece), cell: self.band.cells[piece], missing: places.len() }
    }

    /// `edges` are the first and the last entry with gas of its own.
    #[inline(always)]
    fn fill_ghosts(&self, edges: [usize; 2], margins: [Margin; 2], tape: &mut Tape) {
        let (entries, mut reflects, last) = (&mut tape.entries[..], [0; 2], edges[1] - edges[0]);
        let outwards = |end: usize, by: isize| edges[end].wrapping_add_signed(if end == 0 { -by } else { by });
        for end in 0..2 {
            let (Margin { wall, cell, missing }, side) = (margins[end], Side::new(self.axis, end));
            if missing == 0 {
                continue;
            }
            let face = || self.lattice.face_of(cell, side);
            tape.endings.push(match (wall, margins[1 - end].wall) {
                (Some(piece), _) => Ending { piece: piece as u32, side, sources: last.min(HALO) as u8 + 1 },
                // Between a wall and a copy of itself, nothing would stop gas that runs into the wall.
                (None, Some(piece)) if last == 0 && self.faces[face()].0 == GhostKind::Outflow => {
                    Ending { piece: piece as u32, side: side.opposite(), sources: 0 }
                }
                (None, _) if self.faces[face()].0 == GhostKind::Wall => {
                    reflects[end] = missing;
                    continue;
                }
                (None, _) => {
                    for depth in 0..missing {
                        let entry = outwards(end, depth as isize + 1);
                        entries[entry] = Entry { source: entry as u32, action: Action::READ };
                        tape.outside.push(Outside { entry, edge: edges[end], face: face(), end, depth });
                    }
                    continue;
                }
            });
            for depth in 0..missing {
                let source = outwards(end, -(depth.min(last) as isize)) as u32;
                entries[outwards(end, depth as isize + 1)] =
                    Entry { source, action: Action::mirroring(tape.endings.len(), depth) };
            }
        }
        // A wall of the domain reflects ghosts too: only an even stencil lets no mass through.
        for depth in 0..reflects[0].max(reflects[1]) {
            for end in (0..2).filter(|&end| depth < reflects[end]) {
                let entry = entries[outwards(end, -(depth as isize))];
                entries[outwards(end, depth as isize + 1)] = Entry { action: entry.action.flipped(), ..entry };
            }
        }
    }
}
