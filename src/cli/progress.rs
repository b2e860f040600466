//! A progress bar on a terminal, and an occasional plain line elsewhere.

use super::console::{self, Console};
use crate::picture::brief;
use crate::{Case, Simulation};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::IsTerminal;
use std::time::Instant;

const BAR_STEPS: u64 = 1000;

/// How far a run was, some seconds after the meter started.
#[derive(Clone, Copy)]
struct Reading {
    seconds: f64,
    time: f64,
    steps: u64,
}

pub struct Meter {
    console: Console,
    bar: Option<ProgressBar>,
    cells: f64,
    end_time: f64,
    started: Instant,
    /// Rates are taken since the older of these, so that they follow a run whose pace changes.
    window: [Reading; 2],
    /// The seconds before which nothing more is shown.
    silent_until: f64,
}

impl Meter {
    /// Begins with the simulation's notices, which would otherwise tear the bar.
    pub fn new(console: Console, case: &Case, simulation: &Simulation) -> Self {
        simulation.notices().iter().for_each(|notice| console.warn(notice));
        let style = ProgressStyle::with_template("{bar:20.cyan} {wide_msg}").ok();
        let bar = style.map(|style| ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("█▌░")));
        let bar = bar.filter(|bar| !console.quiet && std::io::stderr().is_terminal() && !bar.is_hidden());
        Self {
            console,
            silent_until: if bar.is_some() { 0.0 } else { 2.0 },
            bar: bar.map(|bar| bar.with_finish(ProgressFinish::AndClear)),
            cells: case.setup().grid.cell_count() as f64,
            end_time: case.setup().end_time,
            started: Instant::now(),
            window: [Reading { seconds: 0.0, time: simulation.time(), steps: simulation.steps() }; 2],
        }
    }

    pub fn show(&mut self, simulation: &Simulation) {
        let seconds = self.started.elapsed().as_secs_f64();
        if self.console.quiet || seconds < self.silent_until {
            return;
        }
        let now = Reading { seconds, time: simulation.time(), steps: simulation.steps() };
        let since = self.window[0];
        if seconds - self.window[1].seconds > 10.0 {
            self.window = [self.window[1], now];
        }
        let span = seconds - since.seconds;
        let share = now.time / self.end_time;
        let line = format!(
            "{:3.0}%  t = {:<9} {:.1} M cell-steps/s  {} left",
            (100.0 * share).floor(),
            brief(now.time),
            self.cells * (now.steps - since.steps) as f64 / span / 1e6,
            console::duration(span * (self.end_time - now.time) / (now.time - since.time)),
        );
        if let Some(bar) = &self.bar {
            bar.set_position((share * BAR_STEPS as f64) as u64);
            bar.set_message(line);
            self.silent_until = seconds + 0.1;
        } else {
            console::alert(&line);
            self.silent_until = seconds + (0.25 * seconds).clamp(5.0, 300.0);
        }
    }
}
