//! Sends the boundaries and the walls to the device, and shares out its working memory.
//!
//! `plans` holds the boundary faces, and then all that one upload renews: the terms of a batch,
//! the [`Places`], and the lists of the band and the update. `work` holds the boundary inflows, the ghost
//! records and the records of pieces and facets, which stay in place, and then what each band needs.

use super::Gpu;
use super::layout::{GHOST_SLOTS, GROUP_SIZE, INFLOWS_A_PART, KIND_BITS, LOG_HEAD, Places, RECORD_PARTS};
use super::resources::reserve;
use super::step::padded_tape;
use crate::Result;
use crate::device::{Band, Batch, GhostTable, LONGEST_BATCH, Update};
use bytemuck::{bytes_of, cast_slice};

/// The logs of a batch take at most this many bytes, unless one alone takes more.
const BATCH_BYTES: usize = 1 << 21;
/// The bytes kept for the terms of a batch, in either precision.
const BATCH_ROOM: usize = 40;

/// Hands out stretches of an array, one after another.
struct Cursor(u32);

impl Cursor {
    fn take(&mut self, count: usize) -> u32 {
        self.0 += count as u32;
        self.0 - count as u32
    }
}

impl Gpu {
    pub(super) fn send_ghosts(&mut self, ghosts: &GhostTable) -> Result<()> {
        if self.places.record_slot == 0 {
            self.places.ghost_slot = ghosts.faces.len() as u32;
            self.places.record_slot = self.places.ghost_slot + (GHOST_SLOTS * ghosts.records.len()) as u32;
            self.make_room(4 * ghosts.faces.len(), 0, self.places.record_slot as usize)?;
            let faces: Vec<u32> =
                ghosts.faces.iter().map(|&(kind, record)| kind as u32 | record << KIND_BITS).collect();
            self.link.write(&self.shared.plans, 0, &[cast_slice(&faces)]);
        }
        self.write_slots(self.places.ghost_slot, cast_slice(&ghosts.records));
        Ok(())
    }

    /// Where an upload starts in `plans`. There is an even number of faces.
    fn upload_offset(&self) -> usize {
        4 * self.places.ghost_slot as usize
    }

    /// Lays the walls out for the next upload.
    pub(super) fn stage_walls(&mut self, update: &Update, band: &Band) -> Result<()> {
        let (real, start) = (self.shape.real, self.upload_offset() + size_of::<Places>() + BATCH_ROOM);
        let (places, staged) = (&mut self.places, &mut self.staged);
        staged.clear();
        for (place, list) in places.word_lists.iter_mut().zip(band.words().into_iter().chain(update.words())) {
            *place = ((start + staged.len()) / 4) as u32;
            staged.extend_from_slice(cast_slice(list));
        }
        staged.resize(staged.len().next_multiple_of(8), 0);
        for (place, list) in places.number_lists.iter_mut().zip(band.numbers().into_iter().chain(update.numbers())) {
            *place = ((start + staged.len()) / real.bytes()) as u32;
            real.encode(staged, list);
        }
        let count = |length: usize| length as u32;
        [places.pieces, places.facets, places.probes] =
            [band.piece_count(), band.facets.len(), band.probes.len()].map(count);
        places.regular_pieces = count(band.regular_count());
        [places.groups, places.members] = [band.groups.count(), band.groups.members.len()].map(count);
        [places.donors, places.transfers, places.covered] =
            [update.donors.len(), update.swept.len(), update.covered.len()].map(count);
        [places.has_strides, places.has_sources] =
            [update.strides.len(), update.sources.len()].map(|length| count(length.min(1)));
        (places.runs, places.tape_entries) = (band.runs.each_ref().map(|runs| count(runs.len())), band.tape_lengths);
        places.log_length = LOG_HEAD as u32 + 4 * places.probes + 2 * places.facets;
        self.has_new_walls = true;
        self.share_out_memory(start + self.staged.len(), band.port_count())
    }

    fn share_out_memory(&mut self, plan_bytes: usize, ports: usize) -> Result<()> {
        self.widen_records()?;
        let (real, places) = (self.shape.real, &mut self.places);
        let (groups, tapes) = (places.groups as usize, places.tape_entries.map(|entries| entries as usize));
        let mut slots = Cursor(places.record_slot + RECORD_PARTS as u32 * places.capacity);
        places.slope_slot = slots.take(2 * groups);
        places.group_slot = slots.take(5 * groups);
        places.cell_slot = slots.take(places.members.max(places.donors + places.transfers) as usize);
        places.mirror_slot = slots.take(4 * (places.runs[0] + places.runs[1]) as usize);
        places.flux_slot = tapes.map(|entries| slots.take(entries));
        places.inflow_parts = (places.ghost_slot as usize + groups).div_ceil(INFLOWS_A_PART) as u32;
        places.inflow_slot = slots.take(places.inflow_parts as usize);

        let tape = padded_tape(tapes[0].max(tapes[1])).next_multiple_of(GROUP_SIZE);
        let mut words = Cursor(tape as u32);
        places.entries = tapes.map(|entries| words.take(2 * entries));
        places.tape_rows = words.take(if self.constants.lattice.depth.has_rings() { tape } else { 0 });
        places.port_entries = words.take(ports);
        places.piece_groups = words.take(places.pieces as usize);

        let log_bytes = places.log_length as usize * real.bytes();
        let logs = real.log_offset() + log_bytes.max((LONGEST_BATCH * log_bytes).min(BATCH_BYTES) / 2);
        let Self { link, shared, .. } = self;
        let [before, after] = &mut shared.tapes;
        for (buffer, bytes) in
            [(before, tape * real.state_bytes()), (after, tape * real.state_bytes()), (&mut shared.clock, logs)]
        {
            self.must_rebind |= reserve(link, buffer, bytes)?;
        }
        if self.landing.size() < shared.clock.size() {
            self.landing = link.readable(shared.clock.size() as usize);
        }
        self.make_room(plan_bytes, words.0 as usize, slots.0 as usize)
    }

    /// Each part of the records is an array of its own, so more records mean moving them all.
    fn widen_records(&mut self) -> Result<()> {
        let (needed, old) = (self.places.pieces.max(self.places.facets), self.places.capacity as usize);
        if needed as usize <= old {
            return Ok(());
        }
        let (bytes, first, new) =
            (self.shape.real.state_bytes(), self.places.record_slot as usize, 3 * needed as usize / 2);
        let before = std::mem::replace(&mut self.shared.work, self.link.storage(0));
        reserve(&mut self.link, &mut self.shared.work, (first + RECORD_PARTS * new) * bytes)?;
        self.link.copy((&before, 0), (&self.shared.work, 0), first * bytes);
        for part in 0..RECORD_PARTS {
            self.link.copy(
                (&before, (first + part * old) * bytes),
                (&self.shared.work, (first + part * new) * bytes),
                old * bytes,
            );
        }
        (self.places.capacity, self.must_rebind) = (new as u32, true);
        Ok(())
    }

    /// Sends the terms of a batch and any new walls in one piece.
    pub(super) fn upload(&mut self, batch: Option<Batch>) {
        self.bytes.clear();
        self.bytes.extend([0; 8]);
        if let Some(batch) = batch {
            // An infinity might not survive a driver's `min`.
            let limits = [batch.time, batch.remaining.min(1e30), batch.longest_step.min(1e30), 0.0];
            self.shape.real.encode(&mut self.bytes, &limits);
        }
        let (length, at) = (self.bytes.len(), self.upload_offset());
        self.bytes.resize(BATCH_ROOM, 0);
        if std::mem::take(&mut self.has_new_walls) {
            self.link.write(&self.shared.plans, at, &[&self.bytes, bytes_of(&self.places), &self.staged]);
            self.link.copy((&self.shared.plans, at + BATCH_ROOM), (&self.shared.places, 0), size_of::<Places>());
        } else if batch.is_some() {
            self.link.write(&self.shared.plans, at, &[&self.bytes]);
        }
        if batch.is_some() {
            self.link.copy((&self.shared.plans, at), (&self.shared.clock, 0), length);
        }
    }

    /// Writes numbers into `work`, from one of its slots on.
    pub(super) fn write_slots(&mut self, first: u32, numbers: &[f64]) {
        self.bytes.clear();
        self.shape.real.encode(&mut self.bytes, numbers);
        self.link.write(&self.shared.work, first as usize * self.shape.real.state_bytes(), &[&self.bytes]);
    }

    fn make_room(&mut self, plan_bytes: usize, words: usize, slots: usize) -> Result<()> {
        self.must_rebind |= reserve(&mut self.link, &mut self.shared.plans, plan_bytes)?;
        self.must_rebind |= reserve(&mut self.link, &mut self.shared.scratch, 4 * words)?;
        self.must_rebind |= reserve(&mut self.link, &mut self.shared.work, slots * self.shape.real.state_bytes())?;
        if std::mem::take(&mut self.must_rebind) {
            self.bindings = self.shared.bind_all(&self.link, &self.kernels, &self.slabs);
        }
        Ok(())
    }
}
