//! Chooses and opens the device.

#[cfg(test)]
mod tests;
mod trial;

use super::{DeviceChoice, Driver, Options, Precision};
use crate::device::{AdapterReport, Constants, Device};
use crate::workers::Workers;
use crate::{Error, Result, cpu, gpu};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Resolves `options.device`, and notes each adapter that was passed over.
pub(super) fn open_device(
    constants: Constants,
    has_bodies: bool,
    options: &mut Options,
    workers: &Workers,
    notices: &mut Vec<String>,
) -> Result<(Box<dyn Device>, String)> {
    let double = options.precision == Precision::F64;
    if options.device != DeviceChoice::Cpu {
        let tiled = (options.driver != Driver::Auto).then_some(options.driver == Driver::Tiled);
        let request = gpu::Request { double, tiled, slab_bytes: options.slab_bytes, has_bodies };
        let (reports, adapters) = gpu::find();
        let open = |number: usize| {
            // Opening comes first, so that a grid that cannot fit is refused at once.
            let opened = gpu::open(&adapters[number], constants, &request)?;
            // A software adapter runs only where it is asked for, and is slow to compile a second time.
            if !reports[number].software {
                trial::verdict(number, *options)?;
            }
            Ok(opened)
        };
        if let Some((device, name)) = first_that_works(&reports, *options, notices, open)? {
            options.device = DeviceChoice::Gpu;
            return Ok((device, format!("gpu: {name}")));
        }
    }
    options.device = DeviceChoice::Cpu;
    let (device, name) = cpu::open(constants, double, workers)?;
    Ok((device, format!("cpu: {name}")))
}

/// What `open` makes of the first adapter on which it does not fail. `None` leaves the run to the CPU.
fn first_that_works<T>(
    adapters: &[AdapterReport],
    options: Options,
    notices: &mut Vec<String>,
    open: impl Fn(usize) -> Result<T>,
) -> Result<Option<T>> {
    let mut failures = Vec::new();
    let mut opened = None;
    for number in candidates(adapters, options)? {
        let AdapterReport { name, backend, supports_f64, .. } = &adapters[number];
        let outcome = if options.precision == Precision::F64 && !supports_f64 {
            Err(Error::Device("it has no f64. Use --precision f32, or --device cpu".into()))
        } else {
            without_panic(|| open(number))
        };
        match outcome {
            Ok(device) => {
                opened = Some(device);
                break;
            }
            Err(Error::Device(cause)) => failures.push((format!("adapter {number}, {name} ({backend})"), cause)),
            Err(error) => return Err(error),
        }
    }
    if opened.is_none() && options.device == DeviceChoice::Gpu {
        let causes: Vec<_> = failures.iter().map(|(adapter, cause)| format!("{adapter}: {cause}")).collect();
        return Err(Error::Device(causes.join("\n")));
    }
    let heir = if opened.is_some() { "another adapter" } else { "the CPU" };
    notices.extend(failures.iter().map(|(adapter, cause)| format!("{heir} runs in place of {adapter}: {cause}")));
    Ok(opened)
}

/// The numbers of the adapters to try, in order. There is at least one for `DeviceChoice::Gpu`.
fn candidates(adapters: &[AdapterReport], options: Options) -> Result<Vec<usize>> {
    if adapters.is_empty() && (options.device == DeviceChoice::Gpu || options.adapter.is_some()) {
        let setting = |name| std::env::var(name).ok().map(|value| format!(" with {name}={value}"));
        let settings: String = ["WGPU_BACKEND", "WGPU_ADAPTER_NAME"].into_iter().filter_map(setting).collect();
        return Err(Error::Device(format!(
            "no GPU adapter was found{settings}. Install a Vulkan driver (Debian's mesa-vulkan-drivers has a software one), or use --device cpu"
        )));
    }
    match options.adapter {
        // Another card may be another job's, so none stands in for the chosen one.
        Some(number) if number < adapters.len() => Ok(vec![number]),
        Some(number) => Err(Error::Input(format!(
            "there is no adapter {number}: the last is {}. `cutwave devices` lists them",
            adapters.len() - 1
        ))),
        None => {
            // Software is far slower than the CPU path, so it never stands in for a card that fails.
            let is_able = |adapter: &AdapterReport| adapter.supports_f64 || options.precision == Precision::F32;
            let has_able_hardware = adapters.iter().any(|adapter| !adapter.software && is_able(adapter));
            let takes_software = options.device == DeviceChoice::Gpu && !has_able_hardware;
            Ok((0..adapters.len()).filter(|&number| takes_software || !adapters[number].software).collect())
        }
    }
}

/// Parts of wgpu panic when a driver fails under them.
fn without_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        let message = message.unwrap_or("no message");
        Err(Error::Device(format!("the GPU's driver failed: {message}. Update it, or use --device cpu")))
    })
}
