//! Finds adapters, and what they can hold.

use super::Request;
use crate::device::{AdapterReport, free_host_memory};
use crate::{Error, Result};
use wgpu::DeviceType;

/// Two copies of the state and the mark, in f32.
const BYTES_PER_CELL: u64 = 36;

/// The adapters that `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` allow, the best first.
fn candidates() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    // A debug build would put the WGSL source into the SPIR-V, which older validation layers refuse.
    descriptor.flags = (descriptor.flags - wgpu::InstanceFlags::DEBUG).with_env();
    let backends = descriptor.backends;
    let mut adapters = pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(backends));
    let wanted = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default().to_lowercase();
    adapters.retain(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted));
    adapters.sort_by_key(|adapter| {
        let info = adapter.get_info();
        let kinds = [
            DeviceType::DiscreteGpu,
            DeviceType::IntegratedGpu,
            DeviceType::VirtualGpu,
            DeviceType::Other,
            DeviceType::Cpu,
        ];
        (kinds.iter().position(|&kind| kind == info.device_type), info.backend != wgpu::Backend::Vulkan)
    });
    adapters
}

/// Whether shaders are compiled with bounds checks and loop bounding.
pub fn has_runtime_checks() -> bool {
    cfg!(test) || wgpu::InstanceFlags::from_env_or_default().contains(wgpu::InstanceFlags::VALIDATION)
}

pub fn is_software(adapter: &wgpu::Adapter) -> bool {
    adapter.get_info().device_type == DeviceType::Cpu
}

fn supports_f64(adapter: &wgpu::Adapter) -> bool {
    adapter.features().contains(wgpu::Features::SHADER_F64)
}

/// The best adapter that can do what is asked.
pub fn find(request: &Request, software_too: bool) -> Result<wgpu::Adapter> {
    let mut adapters = candidates();
    adapters.retain(|adapter| software_too || !is_software(adapter));
    let Some(best) = adapters.first().map(wgpu::Adapter::get_info) else {
        let setting = |name| std::env::var(name).ok().map(|value| format!(" with {name}={value}"));
        let settings: String = ["WGPU_BACKEND", "WGPU_ADAPTER_NAME"].into_iter().filter_map(setting).collect();
        return Err(Error::Device(format!(
            "no GPU adapter was found{settings}. Install a Vulkan driver (Debian's mesa-vulkan-drivers has a software one), or use --device cpu"
        )));
    };
    adapters
        .into_iter()
        .find(|adapter| !request.double || supports_f64(adapter))
        .ok_or_else(|| Error::Device(format!("{} has no f64. Use --precision f32, or --device cpu", best.name)))
}

pub fn adapters() -> Vec<AdapterReport> {
    let report = |adapter: &wgpu::Adapter| {
        let (info, memory_bytes) = (adapter.get_info(), memory_of(adapter));
        AdapterReport {
            name: info.name,
            backend: format!("{:?}", info.backend),
            software: is_software(adapter),
            supports_f64: supports_f64(adapter),
            memory_bytes,
            // The halo, and the 31 bits of a cell's name, take a little off.
            largest_square_grid: memory_bytes
                .map(|bytes| ((bytes / BYTES_PER_CELL).isqrt() as usize).saturating_sub(64).min(32_768)),
        }
    };
    candidates().iter().map(report).collect()
}

/// The memory that fields may take. A tenth is left for the desktop, the walls and read-back.
pub fn memory_of(adapter: &wgpu::Adapter) -> Option<u64> {
    let total = if is_software(adapter) { free_host_memory() } else { largest_local_heap(adapter) };
    total.map(|bytes| bytes / 10 * 9)
}

#[cfg(not(target_vendor = "apple"))]
fn largest_local_heap(adapter: &wgpu::Adapter) -> Option<u64> {
    const DEVICE_LOCAL: u32 = 1;
    // SAFETY: wgpu has no query for memory. The handles are used for one read-only call while the
    // adapter that owns them is borrowed, and nothing is destroyed.
    let properties = unsafe {
        let vulkan = adapter.as_hal::<wgpu::hal::api::Vulkan>()?;
        vulkan.shared_instance().raw_instance().get_physical_device_memory_properties(vulkan.raw_physical_device())
    };
    let local = properties.memory_heaps_as_slice().iter().filter(|heap| heap.flags.as_raw() & DEVICE_LOCAL != 0);
    local.map(|heap| heap.size).max()
}

#[cfg(target_vendor = "apple")]
fn largest_local_heap(_adapter: &wgpu::Adapter) -> Option<u64> {
    None
}
