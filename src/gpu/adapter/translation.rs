//! Translates every kernel as wgpu does for each back end, since tests can run only one of them.
//! `scripts/check-shaders` gives the results to the real compilers.

use crate::gpu::kernels::{MODULES, source};
use crate::gpu::layout::Real;
use naga::back::{PipelineConstants, hlsl, msl, pipeline_constants::process_overrides, spv};
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{AddressSpace, Module, ResourceBinding, ShaderStage::Compute, StorageAccess};
use std::collections::HashSet;

/// An entry point, with values for its override constants.
struct Kernel {
    /// Fit for a file's name.
    name: String,
    entry_point: String,
    module: Module,
    info: ModuleInfo,
    has_runtime_checks: bool,
}

/// Every setting of the boolean overrides that an entry point uses. The others keep their
/// defaults, or are 1 if they have none.
fn settings(module: &Module, entry_point: &str) -> Vec<Vec<(String, u8)>> {
    let mut module = module.clone();
    module.entry_points.retain(|entry| entry.name == entry_point);
    naga::compact::compact(&mut module, naga::compact::KeepUnused::No);
    let mut settings = vec![Vec::new()];
    for (_, constant) in module.overrides.iter() {
        let values: &[u8] = match module.types[constant.ty].inner.scalar_kind() {
            Some(naga::ScalarKind::Bool) => &[0, 1],
            _ if constant.init.is_none() => &[1],
            _ => continue,
        };
        let key = constant.id.map(|id| id.to_string()).or(constant.name.clone()).unwrap();
        let extend = |setting: &Vec<_>, value| [&setting[..], &[(key.clone(), value)]].concat();
        settings = settings.iter().flat_map(|setting| values.iter().map(|&value| extend(setting, value))).collect();
    }
    settings
}

/// Each kernel of a module as it is shipped, and the last setting of each with runtime checks too.
fn kernels_in(wgsl: &str, prefix: &str, capabilities: Capabilities) -> Vec<Kernel> {
    let whole = naga::front::wgsl::parse_str(wgsl).unwrap_or_else(|error| panic!("{}", error.emit_to_string(wgsl)));
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&whole);
    let info = info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(wgsl)));
    let mut kernels = Vec::new();
    for entry_point in whole.entry_points.iter().map(|entry| &entry.name) {
        let settings = settings(&whole, entry_point);
        let shipped = settings.iter().map(|setting| (setting, false));
        for (setting, has_runtime_checks) in shipped.chain(settings.last().map(|setting| (setting, true))) {
            let values: String = setting.iter().map(|(key, value)| format!("-{key}={value}")).collect();
            let name = format!("{prefix}-{entry_point}{values}{}", if has_runtime_checks { "-checked" } else { "" });
            let constants: PipelineConstants =
                setting.iter().map(|(key, value)| (key.clone(), (*value).into())).collect();
            let (module, info) =
                process_overrides(&whole, &info, Some((Compute, entry_point)), &constants).expect(&name);
            let (module, info) = (module.into_owned(), info.into_owned());
            kernels.push(Kernel { name, entry_point: entry_point.clone(), module, info, has_runtime_checks });
        }
    }
    kernels
}

/// wgpu has f64 only on Vulkan.
fn kernels(double: bool) -> Vec<Kernel> {
    let (capabilities, bits) = if double { (Capabilities::FLOAT64, 64) } else { (Capabilities::empty(), 32) };
    let of_module =
        |(index, body)| kernels_in(&source(Real { double }, body), &format!("f{bits}-module{index}"), capabilities);
    MODULES.into_iter().enumerate().flat_map(of_module).collect()
}

impl Kernel {
    /// Each buffer's binding, and whether the kernel may write to it.
    fn buffers(&self) -> impl Iterator<Item = (ResourceBinding, bool)> {
        self.module.global_variables.iter().filter_map(|(_, global)| {
            let is_written =
                matches!(global.space, AddressSpace::Storage { access } if access.contains(StorageAccess::STORE));
            Some((global.binding?, is_written))
        })
    }

    fn bounds_checks(&self) -> BoundsCheckPolicies {
        let policy = if self.has_runtime_checks { BoundsCheckPolicy::Restrict } else { BoundsCheckPolicy::Unchecked };
        BoundsCheckPolicies { index: policy, buffer: policy, ..Default::default() }
    }

    fn spirv(&self) -> Vec<u32> {
        let options = spv::Options {
            lang_version: (1, 3),
            bounds_check_policies: self.bounds_checks(),
            zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
            force_loop_bounding: self.has_runtime_checks,
            emit_int_div_checks: self.has_runtime_checks,
            ..Default::default()
        };
        let entry = spv::PipelineOptions { shader_stage: Compute, entry_point: self.entry_point.clone() };
        spv::write_vec(&self.module, &self.info, &options, Some(&entry)).expect(&self.name)
    }

    fn msl(&self) -> String {
        let target = |((binding, mutable), slot)| {
            (binding, msl::BindTarget { buffer: Some(slot), mutable, ..Default::default() })
        };
        let resources = msl::EntryPointResources {
            resources: self.buffers().zip(1..).map(target).collect(),
            sizes_buffer: Some(0),
            immediates_buffer: None,
        };
        let options = msl::Options {
            // That of macOS 11, the first on Apple's own chips.
            lang_version: (2, 3),
            per_entry_point_map: [(self.entry_point.clone(), resources)].into(),
            fake_missing_bindings: false,
            bounds_check_policies: self.bounds_checks(),
            zero_initialize_workgroup_memory: false,
            force_loop_bounding: self.has_runtime_checks,
            emit_int_div_checks: self.has_runtime_checks,
            ..Default::default()
        };
        let entry =
            msl::PipelineOptions { entry_point: Some((Compute, self.entry_point.clone())), ..Default::default() };
        let (text, written) = msl::write_string(&self.module, &self.info, &options, &entry).expect(&self.name);
        written.entry_point_names[0].as_ref().expect(&self.name);
        text
    }

    /// The text, and what the entry point is called in it.
    fn hlsl(&self, shader_model: hlsl::ShaderModel) -> (String, String) {
        let target = |register| hlsl::BindTarget { register, ..Default::default() };
        let options = hlsl::Options {
            shader_model,
            binding_map: self.buffers().zip(1..).map(|((binding, _), register)| (binding, target(register))).collect(),
            fake_missing_bindings: false,
            // It holds `num_workgroups`.
            special_constants_binding: Some(target(0)),
            zero_initialize_workgroup_memory: false,
            restrict_indexing: self.has_runtime_checks,
            force_loop_bounding: self.has_runtime_checks,
            ..Default::default()
        };
        let entry =
            hlsl::PipelineOptions { entry_point: Some((Compute, self.entry_point.clone())), multisampled: false };
        let mut text = String::new();
        let written = hlsl::Writer::new(&mut text, &options, &entry).write(&self.module, &self.info, None);
        let entry_point = written.expect(&self.name).entry_point_names.remove(0).expect(&self.name);
        (text, entry_point)
    }
}

/// The first function or struct that HLSL or MSL defines twice. naga names its helpers after a
/// type's shape, but writes one for each of the type's aliases.
fn defined_twice(text: &str) -> Option<String> {
    let (mut seen, mut depth, mut head) = (HashSet::new(), 0, String::new());
    let code = text.lines().filter(|line| !line.starts_with(['#', '/']));
    for letter in code.flat_map(|line| line.chars().chain([' '])) {
        match letter {
            '{' if depth == 0 => {
                let signature = std::mem::take(&mut head).split_whitespace().collect::<Vec<_>>().join(" ");
                if !seen.insert(signature.clone()) {
                    return Some(signature);
                }
                depth = 1;
            }
            '{' => depth += 1,
            '}' => depth -= 1,
            ';' => head.clear(),
            _ if depth == 0 => head.push(letter),
            _ => {}
        }
    }
    None
}

#[test]
fn every_kernel_translates_for_every_back_end_and_defines_nothing_twice() {
    let [single, double] = [false, true].map(kernels);
    let entry_points: usize = MODULES.iter().map(|body| body.matches("@compute").count()).sum();
    assert_eq!(single.iter().filter(|kernel| kernel.has_runtime_checks).count(), entry_points);
    for kernel in single.iter().chain(&double) {
        assert!(!kernel.spirv().is_empty());
    }
    for kernel in single {
        for text in [kernel.msl(), kernel.hlsl(hlsl::ShaderModel::V5_1).0] {
            let cure = "Where two aliases name one type, make one of them an alias of the other";
            assert_eq!(defined_twice(&text), None, "in {}. {cure}", kernel.name);
        }
    }
}

#[test]
fn two_aliases_of_one_type_are_caught_behind_an_override() {
    let wgsl = "
        alias One = vec4<f32>;
        alias Other = vec4<f32>;
        override IS_RARE = false;
        @group(0) @binding(0) var<storage, read_write> numbers: array<One>;
        @compute @workgroup_size(1)
        fn main() {
            numbers[0] = max(numbers[0], One());
            if IS_RARE { numbers[1] = max(numbers[1], Other()); }
        }";
    let kernels = kernels_in(wgsl, "aliases", Capabilities::empty());
    let rare = kernels.iter().find(|kernel| kernel.name == "aliases-main-IS_RARE=1").unwrap();
    assert_eq!(defined_twice(&rare.hlsl(hlsl::ShaderModel::V5_1).0).as_deref(), Some("float4 ZeroValuefloat4()"));
}

#[test]
#[ignore = "scripts/check-shaders runs this"]
fn write_every_translation() {
    let folder = std::path::PathBuf::from(std::env::var_os("CUTWAVE_TRANSLATIONS").expect("no folder was given"));
    let write = |name: String, bytes: &[u8]| std::fs::write(folder.join(name), bytes).unwrap();
    let [single, double] = [false, true].map(kernels);
    for kernel in single.iter().chain(&double) {
        write(format!("{}.spv", kernel.name), bytemuck::cast_slice(&kernel.spirv()));
    }
    for kernel in single {
        write(format!("{}.metal", kernel.name), kernel.msl().as_bytes());
        for (compiler, shader_model) in [("fxc", hlsl::ShaderModel::V5_1), ("dxc", hlsl::ShaderModel::V6_0)] {
            let (text, entry_point) = kernel.hlsl(shader_model);
            write(format!("{}.{entry_point}.{compiler}.hlsl", kernel.name), text.as_bytes());
        }
    }
}
