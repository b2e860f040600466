//! Cheap stand-ins for a case: the same problem on fewer cells, on the CPU.

use crate::case::FramesPlan;
use crate::gas::Quantity;
use crate::picture::{Profile, extremes, percentile, robust_range, widened};
use crate::{Case, DeviceChoice, Options, Result, Simulation};

/// The case on about `most` cells of the same shape, unless it has fewer.
pub fn coarsened(case: &Case, most: f64) -> Result<Case> {
    const FEWEST_ACROSS: f64 = 4.0;
    let cells = case.setup().grid.cells.map(|count| count as f64);
    let (excess, narrow) = (cells[0] * cells[1] / most, cells[0].min(cells[1]));
    if excess <= 1.0 {
        return Ok(case.clone());
    }
    let across = (narrow / excess.sqrt()).round().max(FEWEST_ACROSS).min(narrow);
    let along = (most / across).round();
    let [x, y] = if cells[0] >= cells[1] { [along, across] } else { [across, along] };
    case.with("domain.cells", &format!("[{x}, {y}]"))
}

/// How many times finer the grid of `fine` is, along the axis on which it is most so.
pub fn refinement(fine: &Case, coarse: &Case) -> f64 {
    (coarse.setup().grid.spacing() / fine.setup().grid.spacing()).max_element()
}

/// One range for each field of the frames. Those that the case leaves open come from a rehearsal
/// of the whole run on a coarse grid, which depends on nothing but the case.
pub fn frame_ranges(case: &Case, plan: &FramesPlan, simulation: &mut Simulation) -> Result<Vec<[f64; 2]>> {
    let open = plan.fields.iter().filter(|field| field.range.is_none());
    let mut gauges: Vec<Gauge> = open.map(|field| Gauge::new(case, field.quantity)).collect();
    if !gauges.is_empty() {
        // Whatever a failed rehearsal saw is still of use; the run itself reports real faults.
        let _ = rehearse(case, &mut gauges, simulation.workers().count());
    }
    for gauge in gauges.iter_mut().filter(|gauge| gauge.readings.is_empty()) {
        gauge.read(simulation, 1.0)?;
    }
    let mut measured = gauges.iter().map(Gauge::range);
    Ok(plan.fields.iter().filter_map(|field| field.range.or_else(|| measured.next())).collect())
}

fn rehearse(case: &Case, gauges: &mut [Gauge], threads: usize) -> Result<()> {
    const READINGS: usize = 16;
    /// In cell-steps: a second or so.
    const BUDGET: f64 = 2e7;
    /// Roughly what a step costs besides its cells, what a body adds and what a vertex adds, in cells.
    const COSTS: [f64; 3] = [300.0, 1500.0, 3.0];
    let grid = case.setup().grid;
    // A five-hundredth of the run's work in 2D, and a twenty-fifth in 1D.
    let cells = match Profile::of(grid) {
        Some(_) => (grid.cell_count() as f64 / 5.0).clamp(200.0, 1000.0),
        None => (grid.cell_count() as f64 / 64.0).clamp(1600.0, 8000.0),
    };
    let coarse = coarsened(case, cells)?;
    let setup = coarse.setup();
    let vertices: usize = setup.bodies.iter().flat_map(|body| &body.outline.loops).map(Vec::len).sum();
    let step_cost = cells + COSTS[0] + COSTS[1] * setup.bodies.len() as f64 + COSTS[2] * vertices as f64;
    let most_steps = (BUDGET / step_cost) as u64;

    let options = Options { device: DeviceChoice::Cpu, threads: Some(threads), ..Options::default() };
    let mut simulation = Simulation::new(&coarse, options)?;
    for reading in 0..=READINGS {
        let time = setup.end_time * (reading as f64 / READINGS as f64);
        simulation.advance(time, most_steps - simulation.steps(), &mut |_| {})?;
        for gauge in gauges.iter_mut() {
            gauge.read(&mut simulation, refinement(case, &coarse))?;
        }
        if simulation.steps() >= most_steps {
            break;
        }
    }
    Ok(())
}

/// The ranges that one quantity took at several times.
struct Gauge {
    quantity: Quantity,
    is_line_plot: bool,
    readings: Vec<[f64; 2]>,
}

impl Gauge {
    fn new(case: &Case, quantity: Quantity) -> Self {
        Self { quantity, is_line_plot: Profile::of(case.setup().grid).is_some(), readings: Vec::new() }
    }

    fn read(&mut self, simulation: &mut Simulation, refinement: f64) -> Result<()> {
        let values = simulation.quantity(self.quantity)?;
        // On a finer grid a jump is steeper in proportion, and a smooth wave no steeper at all.
        let (range, steepening) = match self.is_line_plot {
            true => (extremes(values), refinement),
            false => (robust_range(self.quantity, &values), refinement.sqrt()),
        };
        let is_gradient = matches!(self.quantity, Quantity::Vorticity | Quantity::Schlieren);
        let factor = if is_gradient { steepening } else { 1.0 };
        self.readings.extend(range.map(|range| range.map(|end| end * factor)));
        Ok(())
    }

    fn range(&self) -> [f64; 2] {
        let [low, high] = widened(extremes(self.readings.iter().flatten().copied()));
        if self.is_line_plot || self.readings.is_empty() {
            return [low - 0.08 * (high - low), high + 0.08 * (high - low)];
        }
        // A brief peak, such as a charge at t = 0, may saturate: it would leave the rest dark.
        let end = |end: usize, share| {
            percentile(&mut self.readings.iter().map(|range| range[end]).collect::<Vec<_>>(), share)
        };
        let usual = [end(0, 0.2), end(1, 0.8)];
        if usual[1] > usual[0] { widened(Some(usual)) } else { [low, high] }
    }
}
