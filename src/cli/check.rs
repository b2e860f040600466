//! `cutwave check`.

use super::arguments::CheckArguments;
use super::console::{self, Console};
use super::run::describe;
use crate::output::Preview;
use crate::picture::brief;
use crate::{Precision, Result, Simulation};

pub fn check(arguments: &CheckArguments) -> Result<()> {
    let case = arguments.case.load(arguments.cells)?;
    let preview = Preview::new(&case)?;
    let grid = case.setup().grid;
    let memory = console::bytes(Simulation::memory_needed(&case, arguments.precision));
    console::answer(&format!(
        "{}\nCell size: {} x {}\nMemory: {memory} on the device\n\
         Steps: about {} at the first step's length, or {:.1e} cell-steps",
        describe(&case),
        brief(grid.spacing().x),
        brief(grid.spacing().y),
        brief(preview.steps),
        preview.steps * grid.cell_count() as f64,
    ))?;
    for warning in case.warnings(arguments.precision == Precision::F32) {
        Console { quiet: false }.warn(&warning);
    }
    let picture = preview.write(&arguments.case.destination(arguments.out.clone(), true, "_check"))?;
    console::answer(&format!("The case is valid. Its set-up is drawn in {}", picture.display()))
}
