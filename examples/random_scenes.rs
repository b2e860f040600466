//! Runs seeded random scenes, and keeps those that fail as case files.

#[path = "../tests/physics/quiet_scenes.rs"]
mod quiet_scenes;
#[path = "../tests/physics/scenes.rs"]
mod scenes;

use clap::{Parser, ValueEnum};
use cutwave::{DeviceChoice, Options, Precision};
use quiet_scenes::QuietScene;
use rayon::prelude::*;
use serde_json::Value;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// Shocks and blasts, which must finish and conserve.
    Violent,
    /// The same, with bodies that bend and break.
    Breaking,
    /// A faint pulse among bodies at rest, which must not grow.
    Quiet,
    /// Faint noise in a stream along a wall, which must not grow.
    Stream,
}

#[derive(Parser)]
struct Arguments {
    #[arg(long, default_value = "violent")]
    kind: Kind,
    /// How many scenes to run.
    #[arg(long, default_value_t = 1000)]
    count: u64,
    /// The first scene's seed.
    #[arg(long, default_value_t = 0)]
    first: u64,
    /// Turn violent and quiet scenes about their bottom side.
    #[arg(long)]
    axisymmetric: bool,
    /// What quiet scenes and streams ask for.
    #[arg(long, default_value_t = 0.5)]
    cfl: f64,
    /// How long they last.
    #[arg(long, default_value_t = 4000)]
    steps: u64,
    #[arg(long, default_value = "cpu")]
    device: DeviceChoice,
    #[arg(long, default_value = "f64")]
    precision: Precision,
    /// The folder for scenes that fail.
    #[arg(long, default_value = "out/random_scenes")]
    out: PathBuf,
}

impl Arguments {
    fn pose(&self, scene: &mut Value) {
        if self.axisymmetric {
            scenes::revolve(scene);
        }
    }
}

fn main() -> std::io::Result<ExitCode> {
    let arguments = Arguments::parse();
    let mut options = Options::default();
    (options.device, options.precision, options.threads) = (arguments.device, arguments.precision, Some(1));
    let passed = match arguments.kind {
        Kind::Violent => violent(&arguments, options, scenes::scene)?,
        Kind::Breaking => violent(&arguments, options, scenes::breaking_scene)?,
        Kind::Quiet => quiet(&arguments, options, quiet_scenes::quiet_scene)?,
        Kind::Stream => quiet(&arguments, options, quiet_scenes::stream_scene)?,
    };
    Ok(if passed as u64 == arguments.count { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn violent(arguments: &Arguments, options: Options, make: fn(u64) -> Value) -> std::io::Result<usize> {
    let scene = |seed| {
        let mut scene = make(seed);
        arguments.pose(&mut scene);
        scene
    };
    let check = |seed| scenes::check(&scene(seed), options).map_err(|error| error.to_string());
    let passed = run_all(arguments, scene, check)?;
    let worst = |error: fn(&scenes::Outcome) -> f64| passed.iter().map(error).fold(0.0, f64::max);
    let total = |count: fn(&scenes::Outcome) -> u64| passed.iter().map(count).sum::<u64>();
    println!("{} of {} scenes passed, in {} steps", passed.len(), arguments.count, total(|outcome| outcome.steps));
    println!("Largest error of mass: {:.1e}", worst(|outcome| outcome.mass_error));
    println!("Largest error of momentum or energy: {:.1e}", worst(|outcome| outcome.other_error));
    println!("Scenes in which a cell was remixed: {}", total(|outcome| outcome.safeguards.remixed.min(1)));
    println!("Scenes in which a pocket was joined: {}", total(|outcome| outcome.safeguards.pockets.min(1)));
    Ok(passed.len())
}

fn quiet(arguments: &Arguments, options: Options, make: fn(u64, f64) -> QuietScene) -> std::io::Result<usize> {
    let scene = |seed| {
        let mut scene = make(seed, arguments.cfl);
        arguments.pose(&mut scene.case);
        scene
    };
    let check = |seed| match scene(seed).growth(arguments.steps, options) {
        Ok(growth) if growth <= 1.0 => Ok(growth),
        Ok(growth) => Err(format!("the sound's energy grew {growth:.3e} times")),
        Err(error) => Err(error.to_string()),
    };
    let passed = run_all(arguments, |seed| scene(seed).case, check)?;
    println!("{} of {} scenes passed", passed.len(), arguments.count);
    println!("Most of the sound's energy left: {:.3}", passed.iter().copied().fold(0.0, f64::max));
    Ok(passed.len())
}

/// Returns the outcomes of the scenes that pass.
fn run_all<T: Send>(
    arguments: &Arguments,
    case: impl Fn(u64) -> Value,
    check: impl Fn(u64) -> Result<T, String> + Sync,
) -> std::io::Result<Vec<T>> {
    // A simulation steps on threads of its own, which a rayon thread would not simply wait for.
    let apart = |seed| std::thread::scope(|scope| scope.spawn(|| check(seed)).join());
    let seeds = arguments.first..arguments.first + arguments.count;
    let results: Vec<_> =
        seeds.into_par_iter().map(|seed| (seed, apart(seed).unwrap_or(Err("it panicked".into())))).collect();
    let mut passed = Vec::new();
    for (seed, result) in results {
        match result {
            Ok(outcome) => passed.push(outcome),
            Err(reason) => {
                let path = arguments.out.join(format!("scene_{seed}.json"));
                std::fs::create_dir_all(&arguments.out)?;
                std::fs::write(&path, case(seed).to_string())?;
                println!("{}: {reason}", path.display());
            }
        }
    }
    Ok(passed)
}
