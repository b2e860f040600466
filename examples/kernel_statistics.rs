//! Compiles the shipped kernels for an AMD GPU through RADV's null device, which needs no GPU, and
//! prints what the compiler made of them. `scripts/kernel-statistics` sets up its environment.

use ash::vk;
use clap::Parser;
use std::collections::{BTreeMap, HashMap};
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

/// What only the sweeps' rare branches call. To count what smooth flow runs, these are emptied.
const RARE_FUNCTIONS: [&str; 5] = ["limit", "damp_slow_shock", "mend_waves", "blend_towards_rusanov", "note_line_end"];

struct Kernel {
    name: String,
    source: String,
    entry_point: String,
    overrides: Vec<(&'static str, bool)>,
}

/// The files of `shaders/` by name.
fn shaders() -> Result<BTreeMap<String, String>, Box<dyn Error>> {
    let mut shaders = BTreeMap::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders"))? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".wgsl")) {
            shaders.insert(name.to_owned(), std::fs::read_to_string(&path)?);
        }
    }
    Ok(shaders)
}

/// Makes a function return at once, with zeros.
fn emptied(mut source: String, function: &str) -> Result<String, String> {
    let start = source.find(&format!("fn {function}(")).ok_or(format!("the sweep has no function {function}"))?;
    let (signature, _) = source[start..].split_once('{').ok_or(format!("{function} has no body"))?;
    let value = signature.split_once("->").map(|(_, kind)| format!("{kind}()")).unwrap_or_default();
    source.insert_str(start + signature.len() + 1, &format!("if true {{ return {value}; }}"));
    Ok(source)
}

fn sweep_kernels(driver: &str, source: &str) -> Result<Vec<Kernel>, String> {
    let mut variants = vec![("", false, source.to_owned()), (", tape", true, source.to_owned())];
    if driver == "tiled" {
        variants.insert(1, (", smooth flow", false, RARE_FUNCTIONS.into_iter().try_fold(source.to_owned(), emptied)?));
    }
    let mut kernels = Vec::new();
    for (order, is_first) in [("first", true), ("second", false)] {
        kernels.extend(variants.iter().map(|&(variant, on_tape, ref source)| Kernel {
            name: format!("{driver} {order}{variant}"),
            source: source.clone(),
            entry_point: "sweep".into(),
            overrides: vec![("ON_TAPE", on_tape), ("SENSES", is_first), ("MEASURES", !is_first && !on_tape)],
        }));
    }
    Ok(kernels)
}

fn kernels(double: bool) -> Result<Vec<Kernel>, Box<dyn Error>> {
    let mut shaders = shaders()?;
    let mut take = |name: &str| shaders.remove(name).ok_or(format!("shaders/{name}.wgsl is missing"));
    let precisions = [take("single")?, take("double")?];
    let shared = format!("{}{}", precisions[usize::from(double)], take("common")?);
    let sweep = format!("{shared}{}{}{}", take("flux")?, take("sweep")?, take("rings")?);
    let mut kernels = Vec::new();
    for driver in ["tiled", "marching"] {
        kernels.extend(sweep_kernels(driver, &format!("{sweep}{}", take(&format!("sweep_{driver}"))?))?);
    }
    // A file is a module by itself, or a part of the one that all the others make.
    let alone = |text: &str| format!("{shared}{text}");
    let is_module = |text: &str| {
        text.contains("@binding") && text.contains("@compute") && naga::front::wgsl::parse_str(&alone(text)).is_ok()
    };
    let parts: String = shaders.values().map(String::as_str).filter(|text| !is_module(text)).collect();
    for text in shaders.values() {
        let source = alone(if is_module(text) { text } else { &parts });
        let names = text.split("@compute").skip(1).filter_map(|rest| rest.split_once("fn ")?.1.split_once('('));
        kernels.extend(names.map(|(name, _)| Kernel {
            name: name.into(),
            source: source.clone(),
            entry_point: name.into(),
            overrides: Vec::new(),
        }));
    }
    Ok(kernels)
}

/// As wgpu makes it for a release build: with no checks, and no zeroing of workgroup memory.
fn spirv(kernel: &Kernel) -> Result<Vec<u32>, Box<dyn Error>> {
    let source = &kernel.source;
    let module = naga::front::wgsl::parse_str(source).map_err(|error| error.emit_to_string(source))?;
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::all());
    let info = validator.validate(&module).map_err(|error| error.emit_to_string(source))?;
    let constants = kernel.overrides.iter().map(|&(name, value)| (name.to_owned(), value.into())).collect();
    let stage = naga::ShaderStage::Compute;
    let (module, info) = naga::back::pipeline_constants::process_overrides(
        &module,
        &info,
        Some((stage, &kernel.entry_point)),
        &constants,
    )?;
    let options = naga::back::spv::Options {
        lang_version: (1, 5),
        zero_initialize_workgroup_memory: naga::back::spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: false,
        emit_int_div_checks: false,
        ..Default::default()
    };
    let entry = naga::back::spv::PipelineOptions { shader_stage: stage, entry_point: kernel.entry_point.clone() };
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
    let kernels = kernels(arguments.double)?;
    for kernel in kernels.iter().filter(|kernel| arguments.assembly.as_ref().is_none_or(|name| *name == kernel.name)) {
        let (statistics, assembly) = compiler.compile(&spirv(kernel)?, &kernel.entry_point)?;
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
