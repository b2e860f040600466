//! Runs seeded random scenes, and keeps those that fail as case files.

#[path = "../tests/physics/scenes.rs"]
mod scenes;

use clap::Parser;
use cutwave::{DeviceChoice, Options, Precision};
use rayon::prelude::*;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Parser)]
struct Arguments {
    /// How many scenes to run.
    #[arg(long, default_value_t = 1000)]
    count: u64,
    /// The first scene's seed.
    #[arg(long, default_value_t = 0)]
    first: u64,
    #[arg(long, default_value = "cpu")]
    device: DeviceChoice,
    #[arg(long, default_value = "f64")]
    precision: Precision,
    /// The folder for scenes that fail.
    #[arg(long, default_value = "out/random_scenes")]
    out: PathBuf,
}

fn main() -> std::io::Result<ExitCode> {
    let arguments = Arguments::parse();
    let mut options = Options::default();
    (options.device, options.precision, options.threads) = (arguments.device, arguments.precision, Some(1));
    // A simulation steps on threads of its own, which a rayon thread would not simply wait for.
    let check = |seed| {
        std::thread::spawn(move || scenes::check(&scenes::scene(seed), options).map_err(|error| error.to_string()))
            .join()
    };
    let seeds = arguments.first..arguments.first + arguments.count;
    let results: Vec<_> =
        seeds.into_par_iter().map(|seed| (seed, check(seed).unwrap_or(Err("it panicked".into())))).collect();

    let mut passed = Vec::new();
    for (seed, result) in results {
        match result {
            Ok(outcome) => passed.push(outcome),
            Err(reason) => {
                let path = arguments.out.join(format!("scene_{seed}.json"));
                std::fs::create_dir_all(&arguments.out)?;
                std::fs::write(&path, scenes::scene(seed))?;
                println!("{}: {reason}", path.display());
            }
        }
    }
    let worst = |error: fn(&scenes::Outcome) -> f64| passed.iter().map(error).fold(0.0, f64::max);
    let total = |count: fn(&scenes::Outcome) -> u64| passed.iter().map(count).sum::<u64>();
    println!("{} of {} scenes passed, in {} steps", passed.len(), arguments.count, total(|outcome| outcome.steps));
    println!("Largest error of mass: {:.1e}", worst(|outcome| outcome.mass_error));
    println!("Largest error of momentum or energy: {:.1e}", worst(|outcome| outcome.other_error));
    println!("Scenes in which a cell was remixed: {}", total(|outcome| outcome.safeguards.remixed.min(1)));
    println!("Scenes in which a pocket was joined: {}", total(|outcome| outcome.safeguards.pockets.min(1)));
    Ok(if passed.len() as u64 == arguments.count { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
