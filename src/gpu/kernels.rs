//! Compiles the shaders.

use super::layout::{Job, MARCHERS, Real, TILE};
use crate::grid::HALO;
use wgpu::ComputePipeline;

macro_rules! shaders {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../shaders/", $name, ".wgsl"))),*)
    };
}

pub const TILED: &str = shaders!("flux", "sweep", "sweep_tiled");
pub const MARCHING: &str = shaders!("flux", "sweep", "sweep_marching");
pub const WALLS: &str = shaders!("plan", "ghost", "tape", "update", "clock");
pub const SURVEY: &str = shaders!("survey");
pub const PAINT: &str = shaders!("paint");
/// The body of every module.
pub const MODULES: [&str; 5] = [TILED, MARCHING, WALLS, SURVEY, PAINT];

/// A whole module: one of the lists above, after what they all share.
pub fn source(real: Real, body: &str) -> String {
    let precision = if real.double { shaders!("double") } else { shaders!("single") };
    [precision, shaders!("common"), body].concat()
}

/// How sweeps share out their work.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    pub tiled: bool,
    pub real: Real,
}

impl Shape {
    /// A tape is folded into lines this long: two tiles with their halo.
    pub const TAPE_LINE: usize = 2 * TILE - (2 * HALO - 1);

    /// The cells of a line that go to one thread or workgroup. Each segment redoes the halo, and
    /// long ones leave too few to fill the device.
    pub fn segment(self, length: usize, lines: usize) -> usize {
        if self.tiled {
            let warm_up = 2 * HALO - 1;
            let segments = (length / (8 * TILE - warm_up)).max(1);
            (length.div_ceil(segments) + warm_up).next_multiple_of(TILE) - warm_up
        } else {
            // A thread counts its safeguards in ten bits.
            length.div_ceil(length.div_ceil(if lines < 4 * MARCHERS { 128 } else { 1000 }))
        }
    }

    pub fn groups(self, job: &Job, lines: usize) -> usize {
        let segments = job.length.div_ceil(job.segment) as usize;
        if self.tiled {
            lines.div_ceil(self.real.tile_lines()) * segments
        } else {
            (lines * segments).div_ceil(MARCHERS)
        }
    }
}

pub struct Kernels {
    /// Every kernel has the bindings of `shaders/common.wgsl`.
    pub bindings: wgpu::BindGroupLayout,
    layout: wgpu::PipelineLayout,
    real: Real,
    device: wgpu::Device,
}

/// The kernels of a step.
pub struct Stepping {
    pub begin_step: ComputePipeline,
    pub pause: ComputePipeline,
    pub fill_halo: ComputePipeline,
    /// The second sweep of a step, and the first.
    pub sweep_field: [ComputePipeline; 2],
    pub log_probes: ComputePipeline,
    pub record_blast: ComputePipeline,
    pub sum_open_cells: ComputePipeline,
}

/// The kernels that only a case with bodies needs.
pub struct Cutting {
    pub gather_tape: ComputePipeline,
    /// In the second sweep of a step, and in the first.
    pub sweep_tape: [ComputePipeline; 2],
    pub scatter_tape: ComputePipeline,
    pub gather_cells: ComputePipeline,
    pub mix_groups: ComputePipeline,
    pub store_groups: ComputePipeline,
}

impl Kernels {
    pub fn new(device: &wgpu::Device, real: Real) -> Self {
        let entries: [_; 11] = std::array::from_fn(|binding| wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match binding {
                    0..=2 => wgpu::BufferBindingType::Uniform,
                    _ => wgpu::BufferBindingType::Storage { read_only: matches!(binding, 4 | 9) },
                },
                has_dynamic_offset: binding == 2,
                min_binding_size: None,
            },
            count: None,
        });
        let bindings =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&bindings)],
            immediate_size: 0,
        });
        Self { bindings, layout, real, device: device.clone() }
    }

    fn module(&self, body: &str) -> wgpu::ShaderModule {
        let descriptor = wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source(self.real, body).into()),
        };
        if super::adapter::has_runtime_checks() {
            return self.device.create_shader_module(descriptor);
        }
        // SAFETY: the shaders are our own. Their loops have counted ends, they divide by no zero,
        // and they index only by sizes and plans that the host made for these buffers. The tests
        // run them with all checks on.
        unsafe { self.device.create_shader_module_trusted(descriptor, wgpu::ShaderRuntimeChecks::unchecked()) }
    }

    fn pipeline(&self, module: &wgpu::ShaderModule, entry_point: &str, constants: &[(&str, f64)]) -> ComputePipeline {
        self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(entry_point),
            layout: Some(&self.layout),
            module,
            entry_point: Some(entry_point),
            // What a tile reads before it is written goes only into results that are dropped.
            compilation_options: wgpu::PipelineCompilationOptions {
                constants,
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        })
    }

    fn sweeps(&self, module: &wgpu::ShaderModule, on_tape: bool) -> [ComputePipeline; 2] {
        [false, true].map(|is_first| self.pipeline(module, "sweep", &sweep_constants(on_tape, is_first)))
    }

    pub fn compile(&self, shape: Shape, has_bodies: bool) -> (Stepping, Option<Cutting>) {
        let (sweep, walls, survey) =
            (self.module(if shape.tiled { TILED } else { MARCHING }), self.module(WALLS), self.module(SURVEY));
        let wall_kernel = |entry_point| self.pipeline(&walls, entry_point, &[]);
        let stepping = Stepping {
            begin_step: wall_kernel("begin_step"),
            pause: wall_kernel("pause"),
            fill_halo: wall_kernel("fill_halo"),
            sweep_field: self.sweeps(&sweep, false),
            log_probes: wall_kernel("log_probes"),
            record_blast: self.pipeline(&survey, "record_blast", &[]),
            sum_open_cells: self.pipeline(&survey, "sum_open_cells", &[]),
        };
        let cutting = has_bodies.then(|| Cutting {
            gather_tape: wall_kernel("gather_tape"),
            sweep_tape: self.sweeps(&sweep, true),
            scatter_tape: wall_kernel("scatter_tape"),
            gather_cells: wall_kernel("gather_cells"),
            mix_groups: wall_kernel("mix_groups"),
            store_groups: wall_kernel("store_groups"),
        });
        (stepping, cutting)
    }

    pub fn painter(&self) -> ComputePipeline {
        self.pipeline(&self.module(PAINT), "paint", &[])
    }
}

/// The overrides of `shaders/sweep.wgsl`.
pub fn sweep_constants(on_tape: bool, is_first: bool) -> [(&'static str, f64); 3] {
    [("ON_TAPE", on_tape.into()), ("SENSES", is_first.into()), ("MEASURES", (!is_first && !on_tape).into())]
}
