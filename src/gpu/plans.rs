//! Sends the boundaries and the walls to the device.
//!
//! `indices` holds the boundary faces, the band and the update, in that order. `work` holds the
//! boundary inflows, the ghost records, the slots, and the update's sources and weights. So each
//! can be renewed without moving what comes before it.

use super::Gpu;
use super::layout::{KIND_BITS, LOG_HEAD};
use super::resources::reserve;
use super::step::padded_tape;
use crate::Result;
use crate::device::{Band, GhostTable, LONGEST_BATCH, Update};
use bytemuck::cast_slice;

/// The logs of a batch take at most this many bytes, unless one alone takes more.
const BATCH_BYTES: usize = 1 << 21;

impl Gpu {
    pub(super) fn send_ghosts(&mut self, ghosts: &GhostTable) -> Result<()> {
        let is_first = self.places.first_slot == 0;
        self.places.ghost_slot = ghosts.faces.len() as u32;
        self.places.first_slot = self.places.ghost_slot + 3 * ghosts.records.len() as u32;
        self.make_room(ghosts.faces.len(), self.places.first_slot as usize)?;
        if is_first {
            let faces: Vec<u32> =
                ghosts.faces.iter().map(|&(kind, record)| kind as u32 | record << KIND_BITS).collect();
            self.link.write(&self.shared.indices, 0, &[cast_slice(&faces)]);
        }
        self.write_slots(self.places.ghost_slot, &[cast_slice(&ghosts.records)]);
        Ok(())
    }

    pub(super) fn send_band(&mut self, band: &Band) -> Result<()> {
        let (slots, real, places) = (band.slots(), self.shape.real, &mut self.places);
        let mut next = Cursor(places.ghost_slot);
        places.tape_entries = slots.tapes;
        places.tape_index = slots.tapes.map(|entries| next.take(2 * entries));
        (places.pieces, places.probes) = (slots.pieces, band.probes.len() as u32);
        places.piece_index = next.take(places.pieces);
        places.probe_index = next.take(places.probes);
        places.gathered_index = next.0;
        places.flux_slot = [0, 1].map(|axis| places.first_slot + slots.flux(axis, 0));
        places.mirror_slot = [0, 1].map(|axis| places.first_slot + slots.mirror(axis));
        places.gathered_slot = places.first_slot + slots.gathered(0);
        places.log_length = LOG_HEAD as u32 + 4 * places.probes + 5 * places.pieces;
        let (places, log_bytes) = (*places, places.log_length as usize * real.bytes());

        let tape = padded_tape(band.tapes[0].len().max(band.tapes[1].len()));
        let Self { link, shared, .. } = self;
        let [before, after] = &mut shared.tapes;
        let logs = log_bytes.max((LONGEST_BATCH * log_bytes).min(BATCH_BYTES) / 2);
        for (buffer, bytes) in [
            (before, tape * real.state_bytes()),
            (after, tape * real.state_bytes()),
            (&mut shared.tape_marks, tape * 4),
            (&mut shared.logs, logs),
        ] {
            self.must_rebind |= reserve(link, buffer, bytes)?;
        }
        if self.landing.size() < shared.logs.size() {
            self.landing = link.readable(shared.logs.size() as usize);
        }
        self.make_room(places.gathered_index as usize, places.gathered_slot as usize)?;

        let parts = [
            cast_slice(&band.tapes[0]),
            cast_slice(&band.tapes[1]),
            cast_slice(&band.piece_cells),
            cast_slice(&band.probes),
        ];
        self.link.write(&self.shared.indices, 4 * places.tape_index[0] as usize, &parts);
        self.write_slots(places.mirror_slot[0], &[cast_slice(&band.mirrors[0]), cast_slice(&band.mirrors[1])]);
        self.link.write(&self.shared.places, 0, &[bytemuck::bytes_of(&places)]);
        Ok(())
    }

    pub(super) fn send_update(&mut self, update: &Update) -> Result<()> {
        let places = &mut self.places;
        (places.gathered, places.groups, places.stores) =
            (update.gathered.len() as u32, update.groups.len() as u32, update.stores.len() as u32);
        let mut next = Cursor(places.gathered_index + places.gathered);
        places.group_index = next.take(2 * places.groups);
        places.term_index = next.take(2 * update.terms.len() as u32);
        places.store_index = next.take(3 * places.stores);
        places.result_slot = places.first_slot + update.results;
        places.source_slot = places.result_slot + places.groups;
        places.weight_slot = places.source_slot + places.groups;
        let places = *places;
        self.make_room(next.0 as usize, places.weight_slot as usize + update.weights.len().div_ceil(4))?;

        let parts = [
            cast_slice(&update.gathered),
            cast_slice(&update.groups),
            cast_slice(&update.terms),
            cast_slice(&update.stores),
        ];
        self.link.write(&self.shared.indices, 4 * places.gathered_index as usize, &parts);
        self.write_slots(places.source_slot, &[cast_slice(&update.sources), &update.weights]);
        self.link.write(&self.shared.places, 0, &[bytemuck::bytes_of(&places)]);
        Ok(())
    }

    /// Writes numbers into `work`, from one of its entries on.
    pub(super) fn write_slots(&mut self, first: u32, parts: &[&[f64]]) {
        self.bytes.clear();
        for numbers in parts {
            self.shape.real.encode(&mut self.bytes, numbers);
        }
        self.link.write(&self.shared.work, first as usize * self.shape.real.state_bytes(), &[&self.bytes]);
    }

    fn make_room(&mut self, indices: usize, slots: usize) -> Result<()> {
        self.must_rebind |= reserve(&mut self.link, &mut self.shared.indices, 4 * indices)?;
        self.must_rebind |= reserve(&mut self.link, &mut self.shared.work, slots * self.shape.real.state_bytes())?;
        if std::mem::take(&mut self.must_rebind) {
            self.bindings = self.shared.bind_all(&self.link, &self.kernels, &self.slabs);
        }
        Ok(())
    }
}

struct Cursor(u32);

impl Cursor {
    fn take(&mut self, count: u32) -> u32 {
        self.0 += count;
        self.0 - count
    }
}
