//! Compiles the shipped kernels for an AMD GPU through RADV's null device, which needs no GPU, and
//! prints what the compiler made of them. `scripts/kernel-statistics` sets up its environment.

use ash::vk;
use clap::Parser;
use std::collections::HashMap;
use std::error::Error;
use wgpu::naga;

#[derive(Parser)]
struct Arguments {
    /// Compile for f64.
    #[arg(long)]
    double: bool,
    /// Print the machine code of the kernel with this name, as the table has it.
    #[arg(long)]
    assembly: Option<String>,
}

struct Kernel {
    name: String,
    /// The shader files after `common.wgsl`.
    files: &'static [&'static str],
    entry_point: &'static str,
    overrides: Vec<(&'static str, bool)>,
}

fn kernels() -> Vec<Kernel> {
    let mut kernels = Vec::new();
    let drivers: [(_, &[_]); 2] =
        [("tiled", &["flux", "sweep", "sweep_tiled"]), ("marching", &["flux", "sweep", "sweep_marching"])];
    for (driver, files) in drivers {
        for (order, is_first) in [("first", true), ("second", false)] {
            for (variant, on_tape, is_whole) in
                [("", false, true), (", smooth flow", false, false), (", tape", true, true)]
            {
                let overrides = vec![
                    ("ON_TAPE", on_tape),
                    ("SENSES", is_first),
                    ("MEASURES", !is_first && !on_tape),
                    ("RARE_BRANCHES", is_whole),
                ];
                kernels.push(Kernel {
                    name: format!("{driver} {order}{variant}"),
                    files,
                    entry_point: "sweep",
                    overrides,
                });
            }
        }
    }
    let others: [(&[_], &[_]); 3] = [
        (
            &["plan", "ghost", "tape", "update", "clock"],
            &[
                "begin_step",
                "fill_halo",
                "gather_tape",
                "scatter_tape",
                "gather_cells",
                "mix_groups",
                "store_groups",
                "log_probes",
            ],
        ),
        (&["survey"], &["record_blast", "sum_open_cells"]),
        (&["paint"], &["paint"]),
    ];
    for (files, entry_points) in others {
        kernels.extend(entry_points.iter().map(|&entry_point| Kernel {
            name: entry_point.into(),
            files,
            entry_point,
            overrides: Vec::new(),
        }));
    }
    kernels
}

/// As wgpu makes it for a release build: with no checks, and no zeroing of workgroup memory.
fn spirv(kernel: &Kernel, double: bool) -> Result<Vec<u32>, Box<dyn Error>> {
    let mut source = String::new();
    for file in [if double { "double" } else { "single" }, "common"].iter().chain(kernel.files) {
        source += &std::fs::read_to_string(format!("{}/shaders/{file}.wgsl", env!("CARGO_MANIFEST_DIR")))?;
    }
    let module = naga::front::wgsl::parse_str(&source).map_err(|error| error.emit_to_string(&source))?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::all());
    let info = validator.validate(&module).map_err(|error| error.emit_to_string(&source))?;
    let constants = kernel.overrides.iter().map(|&(name, value)| (name.to_owned(), value.into())).collect();
    let stage = naga::ShaderStage::Compute;
    let (module, info) = naga::back::pipeline_constants::process_overrides(
        &module,
        &info,
        Some((stage, kernel.entry_point)),
        &constants,
    )?;
    let options = naga::back::spv::Options {
        lang_version: (1, 5),
        zero_initialize_workgroup_memory: naga::back::spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: false,
        emit_int_div_checks: false,
        ..Default::default()
    };
    let entry = naga::back::spv::PipelineOptions { shader_stage: stage, entry_point: kernel.entry_point.into() };
    Ok(naga::back::spv::write_vec(&module, &info, &options, Some(&entry))?)
}

/// Its Vulkan objects live until the program ends.
struct Compiler {
    device: ash::Device,
    executables: ash::khr::pipeline_executable_properties::Device,
    layout: vk::PipelineLayout,
    name: String,
    _library: ash::Entry,
}

impl Compiler {
    fn new() -> Result<Self, Box<dyn Error>> {
        let bindings: Vec<_> = (0..11)
            .map(|binding| {
                let kind = match binding {
                    0 | 1 => vk::DescriptorType::UNIFORM_BUFFER,
                    2 => vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC,
                    _ => vk::DescriptorType::STORAGE_BUFFER,
                };
                vk::DescriptorSetLayoutBinding::default()
                    .binding(binding)
                    .descriptor_type(kind)
                    .descriptor_count(1)
                    .stage_flags(vk::ShaderStageFlags::COMPUTE)
            })
            .collect();
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_2);
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let extensions = [ash::khr::pipeline_executable_properties::NAME.as_ptr()];
        let features = vk::PhysicalDeviceFeatures::default().shader_float64(true);
        let mut statistics =
            vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default().pipeline_executable_info(true);
        let device_info = vk::DeviceCreateInfo::default()
            .queue_create_infos(&queues)
            .enabled_extension_names(&extensions)
            .enabled_features(&features)
            .push_next(&mut statistics);
        // SAFETY: wgpu cannot open the null device. All that these calls point to outlives them,
        // and no handle is ever destroyed.
        unsafe {
            let library = ash::Entry::load()?;
            let instance =
                library.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let physical = *instance.enumerate_physical_devices()?.first().ok_or("RADV has no null device")?;
            let name = instance
                .get_physical_device_properties(physical)
                .device_name_as_c_str()?
                .to_string_lossy()
                .into_owned();
            let device = instance.create_device(physical, &device_info, None)?;
            let sets = [device.create_descriptor_set_layout(
                &vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings),
                None,
            )?];
            let layout =
                device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            let executables = ash::khr::pipeline_executable_properties::Device::new(&instance, &device);
            Ok(Self { device, executables, layout, name, _library: library })
        }
    }

    /// The compiler's statistics by name, and the machine code.
    fn compile(&self, code: &[u32], entry_point: &str) -> Result<(HashMap<String, u64>, String), Box<dyn Error>> {
        let entry_point = std::ffi::CString::new(entry_point)?;
        let flags = vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
            | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
        // SAFETY: as in `new`. RADV's statistics are all 64-bit integers, and each text buffer has
        // the size that the driver asked for.
        unsafe {
            let module = self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(module)
                .name(&entry_point);
            let info = vk::ComputePipelineCreateInfo::default().flags(flags).stage(stage).layout(self.layout);
            let pipeline = self
                .device
                .create_compute_pipelines(vk::PipelineCache::null(), &[info], None)
                .map_err(|(_, error)| error)?[0];
            let executable = vk::PipelineExecutableInfoKHR::default().pipeline(pipeline);
            let mut statistics = HashMap::new();
            for statistic in self.executables.get_pipeline_executable_statistics(&executable)? {
                statistics.insert(statistic.name_as_c_str()?.to_string_lossy().into_owned(), statistic.value.u64);
            }
            let mut forms = self.executables.get_pipeline_executable_internal_representations(&executable)?;
            let mut texts: Vec<_> = forms.iter().map(|form| vec![0_u8; form.data_size]).collect();
            for (form, text) in forms.iter_mut().zip(&mut texts) {
                form.p_data = text.as_mut_ptr().cast();
            }
            let fill = self.executables.fp().get_pipeline_executable_internal_representations_khr;
            fill(self.device.handle(), &executable, &mut (forms.len() as u32), forms.as_mut_ptr()).result()?;
            Ok((statistics, String::from_utf8_lossy(&texts.pop().unwrap_or_default()).replace('\0', "")))
        }
    }
}

/// The instructions from the target of the longest backward branch to that branch: all of them,
/// and those that run on the vector ALU.
fn main_loop(assembly: &str) -> [usize; 2] {
    let (mut labels, mut instructions, mut longest) = (HashMap::new(), Vec::new(), 0..0);
    for line in assembly.lines() {
        let mut words = line.split_whitespace();
        match words.next() {
            Some(word) if word.ends_with(':') => drop(labels.insert(word.trim_end_matches(':'), instructions.len())),
            Some(word) if word.contains('_') => {
                instructions.push(word);
                let target = words.next().and_then(|label| labels.get(label));
                if let Some(&start) = target.filter(|&&start| instructions.len() - start > longest.len()) {
                    longest = start..instructions.len();
                }
            }
            _ => {}
        }
    }
    [longest.len(), instructions[longest].iter().filter(|name| name.starts_with("v_")).count()]
}

fn report(arguments: &Arguments) -> Result<(), Box<dyn Error>> {
    let compiler = Compiler::new()?;
    println!("{}, {}\n", compiler.name, if arguments.double { "f64" } else { "f32" });
    println!(
        "| Kernel | Instructions | In the main loop | Of those, vector ALU | VGPRs | Spills | Workgroup memory, bytes | Waves a SIMD |"
    );
    println!("|---|---|---|---|---|---|---|---|");
    for kernel in kernels().iter().filter(|kernel| arguments.assembly.as_ref().is_none_or(|name| *name == kernel.name))
    {
        let (statistics, assembly) = compiler.compile(&spirv(kernel, arguments.double)?, kernel.entry_point)?;
        let figure = |name: &str| statistics.get(name).copied().ok_or(format!("RADV did not report {name}"));
        let [in_loop, on_alu] = main_loop(&assembly);
        println!(
            "| {} | {} | {in_loop} | {on_alu} | {} | {} | {} | {} |",
            kernel.name,
            figure("Instructions")?,
            figure("VGPRs")?,
            figure("Spilled VGPRs")? + figure("Spilled SGPRs")? + figure("Scratch size")?,
            figure("LDS size")?,
            figure("Subgroups per SIMD")?,
        );
        if arguments.assembly.is_some() {
            println!("{assembly}");
        }
    }
    Ok(())
}

fn main() -> std::process::ExitCode {
    let outcome = report(&Arguments::parse()).inspect_err(|error| eprintln!("error: {error}"));
    u8::from(outcome.is_err()).into()
}
