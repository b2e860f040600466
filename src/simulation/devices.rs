//! Chooses and opens the device.

use super::{DeviceChoice, Driver, Options, Precision};
use crate::device::{Constants, Device};
use crate::workers::Workers;
use crate::{Result, cpu, gpu};

/// Resolves `options.device`.
pub(super) fn open_device(
    constants: Constants,
    has_bodies: bool,
    options: &mut Options,
    workers: &Workers,
    _notices: &mut Vec<String>,
) -> Result<(Box<dyn Device>, String)> {
    let double = options.precision == Precision::F64;
    if options.device != DeviceChoice::Cpu {
        let request = gpu::Request {
            double,
            tiled: match options.driver {
                Driver::Auto => None,
                driver => Some(driver == Driver::Tiled),
            },
            slab_bytes: options.slab_bytes,
            has_bodies,
        };
        match gpu::find(&request, options.device == DeviceChoice::Gpu) {
            Ok(adapter) => {
                options.device = DeviceChoice::Gpu;
                let (device, name) = gpu::open(&adapter, constants, &request)?;
                return Ok((device, format!("gpu: {name}")));
            }
            Err(error) if options.device == DeviceChoice::Gpu => return Err(error),
            Err(_) => options.device = DeviceChoice::Cpu,
        }
    }
    let (device, name) = cpu::open(constants, double, workers)?;
    Ok((device, format!("cpu: {name}")))
}
