//! The memory through which uploads pass: a bounded ring of equal chunks.
//!
//! wgpu's `StagingBelt` keeps a buffer for each larger size that it meets, grows for as long as the
//! host runs ahead, and panics on a lost device.

use super::Submission;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use wgpu::{Buffer, BufferUsages};

/// Holds what a usual step sends. A longer upload is spread over several.
pub const CHUNK_BYTES: usize = 1 << 19;
pub const MOST_CHUNKS: usize = 64;

struct Chunk {
    buffer: Buffer,
    used: usize,
    /// Set once the device has read it, and the host may write again.
    is_back: Arc<AtomicBool>,
}

pub struct Staging {
    device: wgpu::Device,
    /// Written since the last submission. Only the last may have room.
    open: Vec<Chunk>,
    /// Submitted, the oldest first.
    sent: VecDeque<(Chunk, Submission)>,
}

impl Staging {
    pub fn new(device: wgpu::Device) -> Self {
        Self { device, open: Vec::new(), sent: VecDeque::new() }
    }

    pub fn chunks(&self) -> usize {
        self.open.len() + self.sent.len()
    }

    fn has_open_room(&self) -> bool {
        self.open.last().is_some_and(|chunk| chunk.used < CHUNK_BYTES)
    }

    fn has_one_back(&self) -> bool {
        self.sent.front().is_some_and(|(chunk, _)| chunk.is_back.load(Ordering::Acquire))
    }

    /// Whether nothing more can be put until the oldest submission is done.
    pub fn is_exhausted(&self) -> bool {
        self.chunks() == MOST_CHUNKS && !self.has_open_room() && !self.has_one_back()
    }

    pub fn oldest_submission(&self) -> Option<Submission> {
        self.sent.front().map(|(_, submission)| submission.clone())
    }

    fn next_chunk(&mut self) -> Option<Chunk> {
        if self.has_one_back() {
            return self.sent.pop_front().map(|(chunk, _)| Chunk { used: 0, ..chunk });
        }
        let descriptor = wgpu::BufferDescriptor {
            label: Some("staging"),
            size: CHUNK_BYTES as u64,
            usage: BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC,
            mapped_at_creation: true,
        };
        let create = || Chunk { buffer: self.device.create_buffer(&descriptor), used: 0, is_back: Arc::default() };
        (self.chunks() < MOST_CHUNKS).then(create)
    }

    /// Takes as much as one chunk has room for of the `wanted` bytes of the joined parts, and says
    /// where it is. `None` if the device has failed.
    pub fn put(&mut self, parts: &[&[u8]], wanted: Range<usize>) -> Option<(Buffer, Range<usize>)> {
        if !self.has_open_room() {
            let chunk = self.next_chunk()?;
            self.open.push(chunk);
        }
        let chunk = self.open.last_mut()?;
        let place = chunk.used..CHUNK_BYTES.min(chunk.used + wanted.len());
        chunk.used = place.end.next_multiple_of(wgpu::MAP_ALIGNMENT as usize);
        let mut view = chunk.buffer.get_mapped_range_mut(place.start as u64..chunk.used as u64).ok()?;
        let (mut to_skip, mut filled) = (wanted.start, 0);
        for part in parts {
            let rest = part.get(to_skip..).unwrap_or_default();
            let taken = rest.len().min(place.len() - filled);
            view.slice(filled..filled + taken).copy_from_slice(&rest[..taken]);
            (to_skip, filled) = (to_skip.saturating_sub(part.len()), filled + taken);
        }
        Some((chunk.buffer.clone(), place))
    }

    /// Hands the open chunks to the device. It comes just before a submission.
    pub fn close(&self) {
        self.open.iter().for_each(|chunk| chunk.buffer.unmap());
    }

    /// Asks to have the closed chunks back when `submission` is done.
    pub fn recall(&mut self, submission: &Submission) {
        for chunk in self.open.drain(..) {
            let is_back = chunk.is_back.clone();
            is_back.store(false, Ordering::Release);
            // A failure shows when the mapped range is asked for.
            chunk.buffer.map_async(wgpu::MapMode::Write, .., move |_| is_back.store(true, Ordering::Release));
            self.sent.push_back((chunk, submission.clone()));
        }
    }
}
