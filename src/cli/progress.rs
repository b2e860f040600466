//! A progress bar on a terminal, and an occasional plain line elsewhere.

use super::console::{self, Console};
use crate::lettering::brief;
use crate::{Case, Simulation};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::IsTerminal;
use std::time::Instant;

const BAR_STEPS: u64 = 1000;

/// A share of some work, with a line of text.
pub struct Bar {
    console: Console,
    bar: Option<ProgressBar>,
    started: Instant,
    /// The seconds before which nothing more is shown.
    silent_until: f64,
}

impl Bar {
    pub fn new(console: Console) -> Self {
        let style = ProgressStyle::with_template("{bar:20.cyan} {wide_msg}").ok();
        let bar = style.map(|style| ProgressBar::new(BAR_STEPS).with_style(style.progress_chars("█▌░")));
        let bar = bar.filter(|bar| !console.quiet && std::io::stderr().is_terminal() && !bar.is_hidden());
        Self {
            console,
            silent_until: if bar.is_some() { 0.0 } else { 2.0 },
            bar: bar.map(|bar| bar.with_finish(ProgressFinish::AndClear)),
            started: Instant::now(),
        }
    }

    /// The seconds since it was made, if it is time to show something.
    pub fn due(&self) -> Option<f64> {
        Some(self.started.elapsed().as_secs_f64())
            .filter(|seconds| !self.console.quiet && *seconds >= self.silent_until)
    }

    pub fn show(&mut self, share: f64, text: &str) {
        let (seconds, line) =
            (self.started.elapsed().as_secs_f64(), format!("{:3.0}%  {text}", (100.0 * share).floor()));
        if let Some(bar) = &self.bar {
            bar.set_position((share * BAR_STEPS as f64) as u64);
            bar.set_message(line);
            self.silent_until = seconds + 0.1;
        } else {
            console::alert(&line);
            self.silent_until = seconds + (0.25 * seconds).clamp(5.0, 300.0);
        }
    }

    /// Prints above the bar.
    pub fn above(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

/// How far a run was, some seconds after the meter started.
#[derive(Clone, Copy)]
struct Reading {
    seconds: f64,
    time: f64,
    steps: u64,
}

/// The progress of one run.
pub struct Meter {
    bar: Bar,
    cells: f64,
    end_time: f64,
    /// Rates are taken since the older of these, so that they follow a run whose pace changes.
    window: [Reading; 2],
}

impl Meter {
    /// Begins with the simulation's notices, which would otherwise tear the bar.
    pub fn new(console: Console, case: &Case, simulation: &Simulation) -> Self {
        simulation.notices().iter().for_each(|notice| console.warn(notice));
        Self {
            bar: Bar::new(console),
            cells: case.setup().grid.cell_count() as f64,
            end_time: case.setup().end_time,
            window: [Reading { seconds: 0.0, time: simulation.time(), steps: simulation.steps() }; 2],
        }
    }

    pub fn show(&mut self, simulation: &Simulation) {
        let Some(seconds) = self.bar.due() else { return };
        let now = Reading { seconds, time: simulation.time(), steps: simulation.steps() };
        let since = self.window[0];
        if seconds - self.window[1].seconds > 10.0 {
            self.window = [self.window[1], now];
        }
        let span = seconds - since.seconds;
        let text = format!(
            "t = {:<9} {:.1} M cell-steps/s  {} left",
            brief(now.time),
            self.cells * (now.steps - since.steps) as f64 / span / 1e6,
            console::duration(span * (self.end_time - now.time) / (now.time - since.time)),
        );
        self.bar.show(now.time / self.end_time, &text);
    }
}
