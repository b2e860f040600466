//! Compiles the shaders.

use super::layout::{Job, MARCHERS, Real, TILE};
use crate::device::Constants;
use crate::grid::HALO;
use wgpu::ComputePipeline;

macro_rules! shaders {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../shaders/", $name, ".wgsl"))),*)
    };
}

pub const TILED: &str = shaders!("flux", "sweep", "rings", "sweep_tiled");
pub const MARCHING: &str = shaders!("flux", "sweep", "rings", "sweep_marching");
pub const WALLS: &str =
    shaders!("lattice", "gas", "band", "ghost", "wall", "lay", "tape", "pressure", "halfway", "mix", "slopes", "clock");
pub const SURVEY: &str = shaders!("survey");
pub const PAINT: &str = shaders!("paint");
/// The body of every module.
#[cfg(test)]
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kernel {
    BeginStep,
    Pause,
    Stamp,
    LogProbes,
    FillHalo,
    SumInflow,
    SumOpenCells,
    SurveyRows,
    RecordBlast,
    LayBand,
    LoadWalls,
    GatherTape,
    ScatterTape,
    GatherMembers,
    BalanceGroups,
    StoreBalance,
    GatherDonors,
    MixGroups,
    AverageGroups,
    SpreadGroups,
    StoreMembers,
}

/// The kernels that a case needs.
#[derive(Default)]
pub struct Pipelines {
    kernels: [Option<ComputePipeline>; Kernel::StoreMembers as usize + 1],
    /// By whether it is on the tape, whether it is the step's first, and its axis.
    sweeps: [[[Option<ComputePipeline>; 2]; 2]; 2],
}

impl Pipelines {
    pub fn get(&self, kernel: Kernel) -> Option<&ComputePipeline> {
        self.kernels[kernel as usize].as_ref()
    }

    pub fn sweep(&self, on_tape: bool, is_first: bool, axis: usize) -> Option<&ComputePipeline> {
        self.sweeps[usize::from(on_tape)][usize::from(is_first)][axis].as_ref()
    }
}

impl Kernels {
    pub fn new(device: &wgpu::Device, real: Real) -> Self {
        let entries: [_; 11] = std::array::from_fn(|binding| wgpu::BindGroupLayoutEntry {
            binding: binding as u32,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty: match binding {
                    0..=2 => wgpu::BufferBindingType::Uniform,
                    _ => wgpu::BufferBindingType::Storage { read_only: matches!(binding, 4 | 9 | 10) },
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
        // run them both with and without checks.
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

    pub fn compile(&self, shape: Shape, has_bodies: bool, constants: &Constants) -> Pipelines {
        use Kernel::*;
        let (sweep, walls, survey) =
            (self.module(if shape.tiled { TILED } else { MARCHING }), self.module(WALLS), self.module(SURVEY));
        let others = [
            (BeginStep, &walls, "begin_step", true),
            (Pause, &walls, "pause", true),
            (Stamp, &walls, "stamp", true),
            (LogProbes, &walls, "log_probes", true),
            (FillHalo, &walls, "fill_halo", true),
            (SumInflow, &walls, "sum_inflow", true),
            (SumOpenCells, &survey, "sum_open_cells", true),
            (SurveyRows, &survey, "survey_rows", true),
            (RecordBlast, &survey, "record_blast", constants.blast_gauge.is_some()),
            (LayBand, &walls, "lay_band", has_bodies),
            (LoadWalls, &walls, "load_walls", has_bodies),
            (GatherTape, &walls, "gather_tape", has_bodies),
            (ScatterTape, &walls, "scatter_tape", has_bodies),
            (GatherMembers, &walls, "gather_members", has_bodies),
            (BalanceGroups, &walls, "balance_groups", has_bodies),
            (StoreBalance, &walls, "store_balance", has_bodies),
            (GatherDonors, &walls, "gather_donors", has_bodies),
            (MixGroups, &walls, "mix_groups", has_bodies),
            (AverageGroups, &walls, "average_groups", has_bodies),
            (SpreadGroups, &walls, "spread_groups", has_bodies),
            (StoreMembers, &walls, "store_members", has_bodies),
        ];
        let mut pipelines = Pipelines::default();
        for (on_tape, by_order) in
            [false, true].into_iter().zip(&mut pipelines.sweeps).take(1 + usize::from(has_bodies))
        {
            for (is_first, by_axis) in [false, true].into_iter().zip(by_order) {
                let compile = |in_rings| self.pipeline(&sweep, "sweep", &sweep_constants(on_tape, is_first, in_rings));
                let planar = compile(false);
                *by_axis = [planar.clone(), if constants.lattice.depth.has_rings() { compile(true) } else { planar }]
                    .map(Some);
            }
        }
        for (kernel, module, entry_point, is_needed) in others {
            pipelines.kernels[kernel as usize] = is_needed.then(|| self.pipeline(module, entry_point, &[]));
        }
        pipelines
    }

    pub fn painter(&self) -> ComputePipeline {
        self.pipeline(&self.module(PAINT), "paint", &[])
    }
}

/// The overrides of `shaders/sweep.wgsl` and `shaders/rings.wgsl`.
fn sweep_constants(on_tape: bool, is_first: bool, in_rings: bool) -> [(&'static str, f64); 4] {
    [("ON_TAPE", on_tape), ("SENSES", is_first), ("MEASURES", !is_first && !on_tape), ("IN_RINGS", in_rings)]
        .map(|(name, value)| (name, value.into()))
}
