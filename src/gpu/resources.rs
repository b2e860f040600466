//! The buffers that all slabs share, and the bind groups.

use super::kernels::{Kernels, Shape};
use super::layout::{Job, NONE, Places};
use super::link::Link;
use super::slabs::Slab;
use crate::device::{Constants, describe_bytes};
use crate::{Error, Result};
use wgpu::{BindGroup, Buffer};

/// Jobs stand this far apart, as a dynamic offset demands.
const JOB_STRIDE: usize = 256;
/// A buffer for walls is made this much larger than it has to be, so that no step need replace
/// it. Only bodies that come in from outside the domain can outgrow that.
const HEADROOM: usize = 3;

pub struct Shared {
    physics: Buffer,
    pub places: Buffer,
    job_buffer: Buffer,
    /// Four for each slab and then four for the tapes, by axis and by sweep.
    jobs: Vec<Job>,
    /// With the logs.
    pub clock: Buffer,
    pub work: Buffer,
    pub plans: Buffer,
    /// Before and after its sweep.
    pub tapes: [Buffer; 2],
    /// The tape's marks, and then what is expanded from a band.
    pub scratch: Buffer,
    /// What a kernel that only reads the field writes, and the request that a painting follows.
    pub results: Buffer,
    pub request: Buffer,
    /// Stands in for a binding that a kernel does not use.
    unused: Buffer,
}

/// What a kernel reads and writes. The number is the copy of the field that the sweep reads.
#[derive(Debug, Clone, Copy)]
pub enum View {
    /// From that copy to the other.
    Field(usize),
    ToTape(usize),
    FromTape(usize),
    /// From the tape to its copy.
    Tape,
    BlastMaps,
    /// From the field to the results.
    Results,
}

struct SlabBindings {
    sweep: [BindGroup; 2],
    gather: [BindGroup; 2],
    scatter: [BindGroup; 2],
    blast: BindGroup,
    results: BindGroup,
}

pub struct Bindings {
    slabs: Vec<SlabBindings>,
    tape: BindGroup,
}

impl Bindings {
    pub fn of(&self, slab: usize, view: View) -> &BindGroup {
        match view {
            View::Field(read) => &self.slabs[slab].sweep[read],
            View::ToTape(read) => &self.slabs[slab].gather[read],
            View::FromTape(read) => &self.slabs[slab].scatter[read],
            View::Tape => &self.tape,
            View::BlastMaps => &self.slabs[slab].blast,
            View::Results => &self.slabs[slab].results,
        }
    }
}

impl Shared {
    pub fn new(link: &mut Link, constants: &Constants, shape: Shape, slabs: &[Slab]) -> Self {
        let sweeps = || [0, 1].into_iter().flat_map(|axis| [(axis, false), (axis, true)]);
        let of_slabs = slabs
            .iter()
            .flat_map(|slab| sweeps().map(|(axis, is_first)| slab.job(&constants.lattice, shape, axis, is_first)));
        let line = Shape::TAPE_LINE as u32;
        let tape =
            Job { length: line, segment: line, line_stride: line, cell_stride: 1, faces: [NONE; 2], ..Job::default() };
        let of_tapes = sweeps().map(|(axis, is_first)| Job { axis: axis as u32, is_first: is_first.into(), ..tape });
        let jobs: Vec<_> = of_slabs.chain(of_tapes).collect();
        let small = || link.storage(0);
        let shared = Self {
            physics: link.uniform(0),
            places: link.uniform(size_of::<Places>()),
            job_buffer: link.uniform(jobs.len() * JOB_STRIDE),
            jobs,
            clock: small(),
            work: small(),
            plans: small(),
            tapes: [small(), small()],
            scratch: small(),
            results: small(),
            request: small(),
            unused: small(),
        };
        let (Constants { gamma, cfl, aspect, .. }, [ambient, arrival]) =
            (*constants, constants.blast_gauge.unwrap_or_default());
        let mut physics = Vec::new();
        shape.real.encode(&mut physics, &[gamma, gamma - 1.0, 1.0 / (gamma - 1.0), cfl, aspect, ambient, arrival]);
        let depth = constants.lattice.depth;
        shape
            .real
            .encode(&mut physics, &[depth.base, depth.rise, if depth.has_rings() { depth.radius(0.0) } else { 0.0 }]);
        link.write(&shared.physics, 0, &[&physics]);
        for (index, job) in shared.jobs.iter().enumerate() {
            link.write(&shared.job_buffer, index * JOB_STRIDE, &[bytemuck::bytes_of(job)]);
        }
        shared
    }

    /// A job and its dynamic offset. The slab after the last is the tape.
    pub fn job(&self, slab: usize, axis: usize, is_first: bool) -> (&Job, u32) {
        let index = 4 * slab + 2 * axis + usize::from(is_first);
        (&self.jobs[index], (index * JOB_STRIDE) as u32)
    }

    /// The arguments are bindings 4 to 7 of `shaders/common.wgsl`.
    fn bind(&self, link: &Link, kernels: &Kernels, [input, output, marks, extra]: [&Buffer; 4]) -> BindGroup {
        let buffers = [
            &self.physics,
            &self.places,
            &self.job_buffer,
            &self.clock,
            input,
            output,
            marks,
            extra,
            &self.work,
            &self.plans,
            &self.plans,
        ];
        let entries: [_; 11] = std::array::from_fn(|binding| {
            let size = wgpu::BufferSize::new(if binding == 2 { JOB_STRIDE as u64 } else { 0 });
            let resource =
                wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: buffers[binding], offset: 0, size });
            wgpu::BindGroupEntry { binding: binding as u32, resource }
        });
        link.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &kernels.bindings,
            entries: &entries,
        })
    }

    pub fn bind_all(&self, link: &Link, kernels: &Kernels, slabs: &[Slab]) -> Bindings {
        let bind_slab = |Slab { fields, marks, blast_maps, .. }: &Slab| {
            let bind = |input, output| self.bind(link, kernels, [input, output, marks, &self.scratch]);
            SlabBindings {
                sweep: [0, 1].map(|read| bind(&fields[read], &fields[1 - read])),
                gather: [0, 1].map(|read| bind(&fields[read], &self.tapes[0])),
                scatter: [0, 1].map(|read| bind(&self.tapes[1], &fields[1 - read])),
                blast: bind(&fields[0], blast_maps),
                results: self.bind(link, kernels, [&fields[0], &self.results, marks, &self.request]),
            }
        };
        let tape = self.bind(link, kernels, [&self.tapes[0], &self.tapes[1], &self.scratch, &self.unused]);
        Bindings { slabs: slabs.iter().map(bind_slab).collect(), tape }
    }
}

/// Replaces a buffer that is too small, keeping what it holds. Returns whether it did.
pub fn reserve(link: &mut Link, buffer: &mut Buffer, bytes: usize) -> Result<bool> {
    let (present, largest) = (buffer.size() as usize, link.largest_binding() / 256 * 256);
    if bytes <= present {
        return Ok(false);
    }
    if bytes > largest {
        return Err(Error::Device(format!(
            "the walls and boundaries need a buffer of {}, and this GPU binds {}. Use fewer cells, or --device cpu",
            describe_bytes(bytes as u64),
            describe_bytes(largest as u64)
        )));
    }
    let larger = link.storage((HEADROOM * bytes).min(largest));
    link.copy((buffer, 0), (&larger, 0), present);
    *buffer = larger;
    Ok(true)
}
