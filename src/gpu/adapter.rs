//! Finds adapters, and what they can hold.

#[cfg(test)]
mod translation;

use crate::device::{AdapterReport, free_host_memory};
use wgpu::{Backend, DeviceType, InstanceFlags};

/// Two copies of the state and the mark, in f32.
const BYTES_PER_CELL: u64 = 36;

/// The adapters that `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` allow, the best first. An adapter's
/// number is its place in this list.
fn enumerate() -> Vec<wgpu::Adapter> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    // A debug build would put the WGSL source into the SPIR-V, which older validation layers refuse.
    descriptor.flags = (descriptor.flags - InstanceFlags::DEBUG).with_env();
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
        (kinds.iter().position(|&kind| kind == info.device_type), info.backend != Backend::Vulkan)
    });
    adapters
}

/// Whether shaders are compiled with bounds checks and loop bounding. `WGPU_VALIDATION` decides, if
/// it is set. Otherwise only the unit tests have them, so all other tests run the shaders as shipped.
pub fn has_runtime_checks() -> bool {
    // wgpu's own default would turn them on in every build with debug assertions.
    let default = if cfg!(test) { InstanceFlags::VALIDATION } else { InstanceFlags::empty() };
    default.with_env().contains(InstanceFlags::VALIDATION)
}

pub fn is_software(adapter: &wgpu::Adapter) -> bool {
    adapter.get_info().device_type == DeviceType::Cpu
}

pub fn adapters() -> Vec<AdapterReport> {
    find().0
}

/// The adapters' descriptions, and the adapters themselves, by their numbers.
pub fn find() -> (Vec<AdapterReport>, Vec<wgpu::Adapter>) {
    // wgpu panics on some answers of a broken driver, which must not keep a run from the CPU.
    let found = std::panic::catch_unwind(enumerate).unwrap_or_default();
    let infos: Vec<_> = found.iter().map(wgpu::Adapter::get_info).collect();
    let report = |(adapter, info): (&wgpu::Adapter, &wgpu::AdapterInfo)| {
        let memory_bytes = memory_of(adapter);
        AdapterReport {
            name: distinct_name(info, &infos),
            backend: format!("{:?}", info.backend),
            software: is_software(adapter),
            supports_f64: adapter.features().contains(wgpu::Features::SHADER_F64),
            memory_bytes,
            // The halo, and the 31 bits of a cell's name, take a little off.
            largest_square_grid: memory_bytes
                .map(|bytes| ((bytes / BYTES_PER_CELL).isqrt() as usize).saturating_sub(64).min(32_768)),
        }
    };
    (found.iter().zip(&infos).map(report).collect(), found)
}

/// Identical cards differ in their slot, which the maker's own tools show too.
fn distinct_name(info: &wgpu::AdapterInfo, all: &[wgpu::AdapterInfo]) -> String {
    let alike = all.iter().filter(|other| (&other.name, other.backend) == (&info.name, info.backend));
    match info.device_pci_bus_id.as_str() {
        slot if !slot.is_empty() && alike.count() > 1 => format!("{} at PCI {slot}", info.name),
        _ => info.name.clone(),
    }
}

/// The memory that fields may take. A tenth is left for the desktop, the walls and read-back.
pub fn memory_of(adapter: &wgpu::Adapter) -> Option<u64> {
    let own = match adapter.get_info().backend {
        _ if is_software(adapter) => None,
        #[cfg(not(target_vendor = "apple"))]
        Backend::Vulkan => largest_local_heap(adapter),
        #[cfg(windows)]
        Backend::Dx12 => video_memory_budget(adapter),
        // Metal's buffers are in the host's memory on Apple's chips, and are paged to it on others.
        _ => None,
    };
    own.or_else(free_host_memory).map(|bytes| bytes / 10 * 9)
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

/// What Windows lets this process keep on the adapter.
#[cfg(windows)]
fn video_memory_budget(adapter: &wgpu::Adapter) -> Option<u64> {
    // SAFETY: as in `largest_local_heap`.
    let dx12 = unsafe { adapter.as_hal::<wgpu::hal::api::Dx12>() }?;
    // The default is DXGI_MEMORY_SEGMENT_GROUP_LOCAL: a card's own memory, or an integrated one's share.
    let memory = dx12.raw_adapter().query_video_memory_info(Default::default()).ok()?;
    Some(memory.Budget)
}
