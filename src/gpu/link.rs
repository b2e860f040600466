//! The connection to a wgpu device: records commands, moves bytes, and turns faults into errors.

mod staging;
#[cfg(test)]
mod tests;

use crate::device::Traffic;
use crate::{Error, Result};
use staging::Staging;
use std::sync::{Arc, OnceLock};
use wgpu::{Buffer, BufferUsages};

/// No dispatch may have more workgroups along one dimension.
const MOST_GROUPS: usize = 65_535;

/// `None` if the queue refused it, in which case the device has reported a fault.
pub type Submission = Option<wgpu::SubmissionIndex>;

enum Fault {
    OutOfMemory,
    Refused(String),
    Lost(String),
}

pub struct Link {
    /// Open between dispatches. Declared first, because it must end before its encoder does.
    pass: Option<wgpu::ComputePass<'static>>,
    encoder: Option<wgpu::CommandEncoder>,
    staging: Staging,
    pub device: wgpu::Device,
    queue: wgpu::Queue,
    fault: Arc<OnceLock<Fault>>,
    has_submitted: bool,
    /// Counts down to a submission that is dropped, as Metal drops one that fails.
    #[cfg(test)]
    pub until_dropped: Option<u32>,
    pub traffic: Traffic,
}

impl Link {
    pub fn open(adapter: &wgpu::Adapter, double: bool) -> Result<Self> {
        let offered = adapter.limits();
        let descriptor = wgpu::DeviceDescriptor {
            required_features: if double { wgpu::Features::SHADER_F64 } else { wgpu::Features::empty() },
            required_limits: wgpu::Limits {
                max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size,
                max_buffer_size: offered.max_buffer_size,
                ..wgpu::Limits::default().or_worse_values_from(&offered)
            },
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(|error| {
            Error::Device(format!("cannot open {}: {error}. Try --device cpu", adapter.get_info().name))
        })?;
        let fault = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error| {
            on_error.get_or_init(|| match error {
                wgpu::Error::OutOfMemory { .. } => Fault::OutOfMemory,
                // wgpu sets out the causes on lines of their own.
                error => Fault::Refused(error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")),
            });
        }));
        device.set_device_lost_callback(move |_, reason| {
            on_loss.get_or_init(|| Fault::Lost(reason));
        });
        let staging = Staging::new(device.clone());
        Ok(Self {
            pass: None,
            encoder: None,
            staging,
            device,
            queue,
            fault,
            has_submitted: false,
            #[cfg(test)]
            until_dropped: None,
            traffic: Traffic::default(),
        })
    }

    pub fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |fault| Err(self.describe(fault)))
    }

    /// Notes a fault that wgpu did not report by itself, unless it has reported an earlier one.
    pub fn fail(&self, reason: &str) -> Error {
        self.describe(self.fault.get_or_init(|| Fault::Lost(reason.to_owned())))
    }

    fn describe(&self, fault: &Fault) -> Error {
        let aside = |reason: &str| if reason.is_empty() { String::new() } else { format!(" ({reason})") };
        Error::Device(match fault {
            Fault::OutOfMemory => "the GPU is out of memory. Use fewer cells, or --device cpu".into(),
            // wgpu takes some failures to compile for the loss of the device.
            Fault::Refused(reason) | Fault::Lost(reason) if !self.has_submitted => {
                format!(
                    "the GPU's driver failed to set up the kernels{}. Update it, or use --device cpu",
                    aside(reason)
                )
            }
            Fault::Refused(reason) => format!("the GPU refused a command: {reason}"),
            Fault::Lost(reason) => format!(
                "the GPU device was lost{}. Resume from the last checkpoint, with --device cpu if it happens again",
                aside(reason)
            ),
        })
    }

    pub fn largest_binding(&self) -> usize {
        let limits = self.device.limits();
        // Some drivers index a binding by a signed 32-bit offset.
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(i32::MAX as u64) as usize
    }

    pub fn buffer(&self, bytes: usize, usage: BufferUsages) -> Buffer {
        let size = bytes.next_multiple_of(256).max(256) as u64;
        self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    }

    pub fn storage(&self, bytes: usize) -> Buffer {
        self.buffer(bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
    }

    pub fn uniform(&self, bytes: usize) -> Buffer {
        self.buffer(bytes, BufferUsages::UNIFORM | BufferUsages::COPY_DST)
    }

    pub fn readable(&self, bytes: usize) -> Buffer {
        self.buffer(bytes, BufferUsages::MAP_READ | BufferUsages::COPY_DST)
    }

    fn encoder(&mut self) -> &mut wgpu::CommandEncoder {
        self.pass = None;
        self.encoder.get_or_insert_with(|| self.device.create_command_encoder(&Default::default()))
    }

    pub fn dispatch(&mut self, pipeline: &wgpu::ComputePipeline, bindings: &wgpu::BindGroup, job: u32, groups: usize) {
        if groups == 0 {
            return;
        }
        let mut pass = match self.pass.take() {
            Some(pass) => pass,
            None => self.encoder().begin_compute_pass(&Default::default()).forget_lifetime(),
        };
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, bindings, &[job]);
        let folds = groups.div_ceil(MOST_GROUPS);
        pass.dispatch_workgroups(groups.div_ceil(folds) as u32, folds as u32, 1);
        self.pass = Some(pass);
    }

    pub fn copy(&mut self, (source, from): (&Buffer, usize), (target, to): (&Buffer, usize), bytes: usize) {
        if bytes > 0 {
            self.encoder().copy_buffer_to_buffer(source, from as u64, target, to as u64, bytes as u64);
        }
    }

    /// Writes the parts one after another, in order with the other commands. A fault shows in
    /// [`Self::check`].
    pub fn write(&mut self, target: &Buffer, mut offset: usize, parts: &[&[u8]]) {
        let bytes: usize = parts.iter().map(|part| part.len()).sum();
        self.traffic.bytes += bytes as u64;
        self.traffic.uploads += u64::from(bytes > 0);
        let mut done = 0;
        while done < bytes && self.make_staging_room().is_ok() {
            let Some((chunk, range)) = self.staging.put(parts, done..bytes) else {
                self.fail("its memory could not be written");
                return;
            };
            self.copy((&chunk, range.start), (target, offset), range.len());
            (done, offset) = (done + range.len(), offset + range.len());
        }
    }

    /// A host that has run ahead by all the staging memory waits for the device to catch up.
    fn make_staging_room(&mut self) -> Result<()> {
        if self.staging.is_exhausted() {
            let submission = self.staging.oldest_submission().unwrap_or_else(|| self.submit());
            self.wait(submission)?;
        }
        self.check()
    }

    pub fn submit(&mut self) -> Submission {
        self.pass = None;
        self.has_submitted = true;
        self.traffic.submissions += 1;
        self.staging.close();
        #[cfg(test)]
        if let Some(left) = self.until_dropped {
            self.until_dropped = left.checked_sub(1);
            self.encoder.take_if(|_| left == 0);
        }
        let submission = self.queue.submit(self.encoder.take().map(wgpu::CommandEncoder::finish));
        self.staging.recall(&submission);
        submission
    }

    /// Submits, and asks for a buffer to be readable afterwards.
    pub fn request(&mut self, buffer: &Buffer) -> Submission {
        let submission = self.submit();
        // A failure shows when the mapped range is asked for.
        buffer.map_async(wgpu::MapMode::Read, .., |_| {});
        submission
    }

    pub fn wait(&mut self, submission: Submission) -> Result<()> {
        self.traffic.waits += 1;
        let start = std::time::Instant::now();
        let outcome = self.device.poll(wgpu::PollType::Wait { submission_index: submission, timeout: None });
        self.traffic.waiting_seconds += start.elapsed().as_secs_f64();
        outcome.map_err(|error| self.fail(&error.to_string()))?;
        self.check()
    }

    /// Waits for a request, and shows `read` the first `bytes` of its buffer.
    pub fn receive<T>(
        &mut self,
        submission: Submission,
        buffer: &Buffer,
        bytes: usize,
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T> {
        self.wait(submission)?;
        self.read(buffer, bytes, read)
    }

    /// The same, for a buffer whose request has been waited for.
    pub fn read<T>(&mut self, buffer: &Buffer, bytes: usize, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        self.traffic.bytes += bytes as u64;
        let value = read(&buffer.get_mapped_range(..).map_err(|error| self.fail(&error.to_string()))?[..bytes]);
        buffer.unmap();
        Ok(value)
    }

    /// Copies stretches of buffers to the host, one after another. Not for use in a step.
    pub fn download<T>(&mut self, parts: &[(&Buffer, usize, usize)], read: impl FnOnce(&[u8]) -> T) -> Result<T> {
        let bytes = parts.iter().map(|part| part.2).sum();
        let (landing, mut at) = (self.readable(bytes), 0);
        for &(source, offset, length) in parts {
            self.copy((source, offset), (&landing, at), length);
            at += length;
        }
        let submission = self.request(&landing);
        self.receive(submission, &landing, bytes, read)
    }
}
