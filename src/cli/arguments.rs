//! Commands and flags, with their help.

use crate::case::Rejection;
use crate::output::Destination;
use crate::runner::Preferences;
use crate::runner::sweep::Variation;
use crate::{Case, DeviceChoice, Driver, Options, Precision};
use clap::{Args, Parser, Subcommand, ValueHint};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  cutwave run lift_off --video            Run a built-in case, and make videos of it
  cutwave cases lift_off > mine.json      Start a case of your own
  cutwave check mine.json                 See the set-up and its cost
  cutwave run mine.json --out out/mine    Run it
  cutwave resume out/mine --end-time 0.4  Run it further

Exit codes: 0 done, 2 bad input, 3 the simulation failed, 4 device or disk trouble, 130 interrupted.";

const RUN_EXAMPLES: &str = "\
Examples:
  cutwave run lift_off
  cutwave run lift_off --cells 1600x320 --device gpu --video
  cutwave run mine.json --out out/heavy --set bodies.0.density=20 --precision f64";

const RESUME_EXAMPLES: &str = "\
Examples:
  cutwave resume out/lift_off                 Go on from the last checkpoint
  cutwave resume out/lift_off --end-time 0.4  Extend a finished run
  cutwave resume out/lift_off --device cpu    Move to another device";

const CHECK_EXAMPLES: &str = "\
Examples:
  cutwave check mine.json --out out/preview
  cutwave check lift_off --cells 6400x1280";

const CONVERGE_EXAMPLES: &str = "\
Examples:
  cutwave converge sod --cells 100,200,400,3200 --precision f64
  cutwave converge lift_off --cells 200x40,400x80,800x160";

const SWEEP_EXAMPLES: &str = "\
Examples:
  cutwave sweep lift_off --cells 400 --vary bodies.0.density=2,4,8 --vary initial.1.shock.mach=2,3 --jobs 4
  cutwave sweep mine.json --vary 'bodies.0.velocity=[0,0],[0,1]' --out out/mine --shard $SLURM_ARRAY_TASK_ID/10";

/// Shock waves that push, spin and throw rigid bodies.
#[derive(Parser)]
#[command(name = "cutwave", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a case, and write its results to a folder
    #[command(after_help = RUN_EXAMPLES)]
    Run(RunArguments),
    /// Continue a run from its last checkpoint
    #[command(after_help = RESUME_EXAMPLES)]
    Resume(ResumeArguments),
    /// Check a case or a shape file, describe its bodies, and draw it
    #[command(after_help = CHECK_EXAMPLES)]
    Check(CheckArguments),
    /// Run a case on several grids, and measure errors and orders
    #[command(after_help = CONVERGE_EXAMPLES)]
    Converge(ConvergeArguments),
    /// Run a case for each combination of some values, and gather a table, plots and a report
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep(SweepArguments),
    /// List the built-in cases, or print one to start from
    Cases {
        /// The case to print
        name: Option<String>,
    },
    /// List the GPU adapters, with their precision and the largest grid that fits
    Devices,
    /// Measure throughput on this machine, and check the GPU's answers against the CPU's
    #[command(after_help = "Examples:\n  cutwave bench\n  cutwave bench --device cpu --threads 1 --precision f64")]
    Bench(BenchArguments),
    /// Print the JSON Schema of case files, for editors
    Schema,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(cutwave completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub case: CaseFlags,
    /// The grid, as NXxNY, or as N along its longer side to keep the case's proportions
    #[arg(long, value_name = "NXxNY", value_parser = cells, allow_negative_numbers = true)]
    pub cells: Option<Cells>,
    #[command(flatten)]
    pub folder: FolderFlags,
    #[command(flatten)]
    pub run: RunFlags,
}

#[derive(Args)]
pub struct ResumeArguments {
    /// The run's output folder. Its own device and settings hold unless a flag changes them
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub folder: PathBuf,
    /// Run to this time instead; frames and snapshots keep their spacing
    #[arg(long, value_name = "T", value_parser = time, allow_negative_numbers = true)]
    pub end_time: Option<f64>,
    #[command(flatten)]
    pub run: RunFlags,
}

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub case: CaseFlags,
    /// The grid, as NXxNY, or as N along its longer side to keep the case's proportions
    #[arg(long, value_name = "NXxNY", value_parser = cells, allow_negative_numbers = true)]
    pub cells: Option<Cells>,
    /// The folder for setup.png [default: a new one under out/]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// The number format to estimate and warn for
    #[arg(long, default_value = "f32")]
    pub precision: Precision,
}

#[derive(Args)]
pub struct ConvergeArguments {
    #[command(flatten)]
    pub case: CaseFlags,
    /// The grids, each as N or NXxNY. The finest is the reference
    #[arg(long, value_name = "A,B,C", value_parser = cells, value_delimiter = ',', required = true)]
    pub cells: Vec<Cells>,
    #[command(flatten)]
    pub folder: FolderFlags,
    #[command(flatten)]
    pub run: RunFlags,
}

#[derive(Args)]
pub struct SweepArguments {
    #[command(flatten)]
    pub case: CaseFlags,
    /// A key of the case and its values, such as bodies.0.density=2,4,8; may be repeated
    #[arg(long = "vary", value_name = "KEY.PATH=A,B,C", value_parser = variation, required = true)]
    pub variations: Vec<Variation>,
    /// The grid, as NXxNY, or as N along its longer side to keep the case's proportions
    #[arg(long, value_name = "NXxNY", value_parser = cells, allow_negative_numbers = true)]
    pub cells: Option<Cells>,
    /// The folder for the results; runs that it holds are skipped or resumed [default: out/CASE_sweep]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Start every run afresh, whatever --out holds
    #[arg(long)]
    pub overwrite: bool,
    /// How many runs go at once; they share the cores unless --threads is given
    #[arg(long, value_name = "N", default_value_t = 1, allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: u16,
    /// Do only the Ith of every N runs, for a job array numbered from 1 to N or from 0 to N - 1
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub run: RunFlags,
}

#[derive(Args)]
pub struct BenchArguments {
    /// The grid, as NXxNY or N [default: 4096 on a hardware GPU, else 512]
    #[arg(long, value_name = "NXxNY", value_parser = cells, allow_negative_numbers = true)]
    pub cells: Option<Cells>,
    /// Print a line of JSON for each device
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub device: DeviceFlags,
}

#[derive(Args, Clone)]
pub struct CaseFlags {
    /// A case file, or the name of a built-in case (see `cutwave cases`)
    #[arg(value_name = "CASE", value_hint = ValueHint::FilePath)]
    pub source: PathBuf,
    /// Run to this time instead of the case's own end
    #[arg(long, value_name = "T", value_parser = time, allow_negative_numbers = true)]
    end_time: Option<f64>,
    /// Change one key of the case, such as time.cfl=0.4; may be repeated
    #[arg(long = "set", value_name = "KEY.PATH=VALUE", value_parser = change)]
    changes: Vec<(String, String)>,
}

impl CaseFlags {
    pub fn load(&self, cells: Option<Cells>) -> Result<Case, Rejection> {
        self.load_varied(cells, &[])
    }

    /// The `varied` keys come last, and so override all flags.
    pub fn load_varied(&self, cells: Option<Cells>, varied: &[(String, String)]) -> Result<Case, Rejection> {
        let load = |changes: &[_]| Case::load_with(&self.source, &[changes, varied].concat());
        let mut changes = self.changes.clone();
        changes.extend(self.end_time.map(|end| ("time.end".to_owned(), format!("{end:?}"))));
        if let Some(cells) = cells {
            let [x, y] = match cells {
                Cells::Both(both) => both,
                Cells::Longer(count) => in_proportion(load(&changes)?.setup().grid.cells, count),
            };
            changes.push(("domain.cells".to_owned(), format!("[{x}, {y}]")));
        }
        load(&changes)
    }

    pub fn name(&self) -> String {
        self.source.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The given folder, or a new one named after the case with this ending.
    pub fn destination(&self, out: Option<PathBuf>, overwrite: bool, ending: &str) -> Destination {
        let name = self.name();
        out.map_or_else(|| Destination::Fresh(format!("{name}{ending}")), |path| Destination::Given { path, overwrite })
    }
}

#[derive(Args)]
pub struct FolderFlags {
    /// The folder for the results [default: a new one under out/]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Replace the results in --out; files that no run wrote are kept
    #[arg(long)]
    pub overwrite: bool,
}

#[derive(Args)]
pub struct RunFlags {
    /// Stop after this many more steps, and write all final files; 0 takes no step
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub max_steps: Option<u64>,
    /// Make an MP4 of each field's frames with ffmpeg, or print the command that would
    #[arg(long)]
    video: bool,
    /// Seconds between checkpoints [default: 30, or more if they are slow to write]
    #[arg(long, value_name = "S", value_parser = time, allow_negative_numbers = true)]
    checkpoint_seconds: Option<f64>,
    /// Print nothing but errors
    #[arg(long, short)]
    pub quiet: bool,
    #[command(flatten)]
    device: DeviceFlags,
}

#[derive(Args)]
pub struct DeviceFlags {
    /// What computes the gas [default: auto]
    #[arg(long, help_heading = "Device")]
    device: Option<DeviceChoice>,
    /// Which GPU, by its number in `cutwave devices` [default: the best]
    #[arg(long, value_name = "N", help_heading = "Device", allow_negative_numbers = true)]
    adapter: Option<usize>,
    /// The number format of the gas [default: f32]
    #[arg(long, help_heading = "Device")]
    precision: Option<Precision>,
    /// Threads for the CPU path and the geometry [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Device", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The shape of the GPU's sweeps [default: auto]
    #[arg(long, help_heading = "Device")]
    driver: Option<Driver>,
    /// The most bytes in one slab of the GPU's field [default: the adapter's limit]
    #[arg(long, value_name = "BYTES", help_heading = "Device", allow_negative_numbers = true)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    slab_bytes: Option<u64>,
}

impl RunFlags {
    /// The settings of a new run.
    pub fn settings(&self) -> (Options, Preferences) {
        let mut settings = (Options::default(), Preferences::default());
        let (options, preferences) = &mut settings;
        self.adjust(options, preferences);
        settings
    }

    /// Changes the settings that a flag was given for.
    pub fn adjust(&self, options: &mut Options, preferences: &mut Preferences) {
        self.device.adjust(options);
        preferences.video |= self.video;
        preferences.checkpoint_seconds = self.checkpoint_seconds.or(preferences.checkpoint_seconds);
    }
}

impl DeviceFlags {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        self.adjust(&mut options);
        options
    }

    fn adjust(&self, options: &mut Options) {
        // To name an adapter is to ask for it, even in a run that began on the CPU.
        let device = self.device.or(self.adapter.map(|_| DeviceChoice::Gpu)).unwrap_or(options.device);
        if device != options.device || self.adapter.is_some_and(|adapter| Some(adapter) != options.adapter) {
            // What suited one adapter need not suit the next.
            (options.driver, options.adapter) = (Driver::Auto, self.adapter);
        }
        options.device = device;
        options.precision = self.precision.unwrap_or(options.precision);
        options.threads = self.threads.map(usize::from).or(options.threads);
        options.driver = self.driver.unwrap_or(options.driver);
        options.slab_bytes = self.slab_bytes.or(options.slab_bytes);
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Cells {
    Both([usize; 2]),
    /// Along the axis that the case gives more cells.
    Longer(usize),
}

/// `cells` scaled so that the larger is `count`. A 1D grid stays 1D.
fn in_proportion(cells: [usize; 2], count: usize) -> [usize; 2] {
    let longer = usize::from(cells[1] > cells[0]);
    let mut scaled = [count; 2];
    scaled[1 - longer] = match cells[1 - longer] {
        1 => 1,
        shorter => ((shorter as f64 * count as f64 / cells[longer] as f64).round() as usize).max(1),
    };
    scaled
}

fn cells(text: &str) -> Result<Cells, &'static str> {
    let count = |part: &str| part.trim().parse().ok().filter(|count| *count > 0);
    let cells = match text.split_once(['x', 'X', '×']) {
        Some((x, y)) => count(x).zip(count(y)).map(|both| Cells::Both(both.into())),
        None => count(text).map(Cells::Longer),
    };
    cells.ok_or("give whole numbers from 1 up, as in 800x160 or 800")
}

fn time(text: &str) -> Result<f64, &'static str> {
    let time = text.parse().ok().filter(|time: &f64| time.is_finite() && *time >= 0.0);
    time.ok_or("give a finite number that is not negative")
}

fn change(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("give a key and its value, as in time.cfl=0.4")?;
    Ok((key.trim().to_owned(), value.to_owned()))
}

/// Commas within brackets or quotes do not part values.
fn variation(text: &str) -> Result<Variation, &'static str> {
    const FORM: &str = "give a key and its values, as in bodies.0.density=2,4,8";
    let (key, list) = text.split_once('=').ok_or(FORM)?;
    let (mut depth, mut is_quoted, mut is_escaped) = (0_i64, false, false);
    let parts_values = |letter: char| {
        match letter {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted = !is_quoted,
            '(' | '[' | '{' if !is_quoted => depth += 1,
            ')' | ']' | '}' if !is_quoted => depth -= 1,
            _ => {}
        }
        letter == ',' && depth == 0 && !is_quoted
    };
    let values: Vec<String> = list.split(parts_values).map(|value| value.trim().to_owned()).collect();
    if depth != 0 || is_quoted {
        return Err("a bracket or a quote is not closed");
    }
    if values.iter().any(String::is_empty) { Err(FORM) } else { Ok(Variation { key: key.trim().to_owned(), values }) }
}

#[derive(Debug, Clone, Copy)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// Shard 0 is shard N, so that job arrays may count from 0 or from 1.
    pub fn holds(self, run: usize) -> bool {
        (run + 1) % self.count == self.number % self.count
    }
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let parse =
        |(number, count): (&str, &str)| Some(Shard { number: number.parse().ok()?, count: count.parse().ok()? });
    let shard = text.split_once('/').and_then(parse).filter(|shard| shard.count > 0 && shard.number <= shard.count);
    shard.ok_or("give this shard's number and the number of shards, as in 3/10")
}
