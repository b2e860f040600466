//! Arithmetic expressions in `x`, `y` and `t`, compiled to programs for a stack machine.

mod condition;
mod interval;
mod operator;
mod parse;
#[cfg(test)]
mod tests;

pub use condition::{Comparison, Condition};

use glam::DVec2;
use operator::{Binary, Unary};

/// The variables, in the order in which programs number them.
pub const VARIABLES: [&str; 3] = ["x", "y", "t"];
const TIME: usize = 2;

/// One instruction. It takes its operands from the stack, and leaves its result there.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Number(f64),
    Variable(usize),
    Unary(Unary),
    Binary(Binary),
    /// `if(condition, then, otherwise)`.
    Choose,
}

impl Step {
    fn operands(self) -> usize {
        match self {
            Self::Number(_) | Self::Variable(_) => 0,
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
            Self::Choose => 3,
        }
    }
}

/// What a program can compute with: numbers, ranges of numbers, or linear forms.
trait Operand: Copy {
    fn number(value: f64) -> Self;
    fn unary(self, operator: Unary) -> Self;
    fn binary(self, operator: Binary, right: Self) -> Self;
    fn choose(self, then: Self, otherwise: Self) -> Self;
}

/// A parsed expression. Cheap to evaluate, `Send` and `Sync`.
#[derive(Debug, Clone)]
pub struct Expression {
    steps: Vec<Step>,
    stack_size: usize,
}

impl Expression {
    pub fn constant(value: f64) -> Self {
        Self::new(vec![Step::Number(value)])
    }

    /// Parses `text`, which may use the given ones of [`VARIABLES`]. The error is a sentence.
    pub fn parse(text: &str, variables: &[&str]) -> Result<Self, String> {
        parse::parse(text, variables).map(Self::new)
    }

    fn new(steps: Vec<Step>) -> Self {
        let (mut height, mut stack_size) = (0, 0);
        for step in &steps {
            height = height + 1 - step.operands();
            stack_size = height.max(stack_size);
        }
        Self { steps, stack_size }
    }

    /// The value at a point and a time. It may be NaN or infinite.
    #[inline]
    pub fn evaluate(&self, point: DVec2, time: f64) -> f64 {
        self.as_constant().unwrap_or_else(|| self.run([point.x, point.y, time]))
    }

    /// The value, if no variable is used.
    pub fn as_constant(&self) -> Option<f64> {
        match self.steps[..] {
            [Step::Number(value)] => Some(value),
            _ => None,
        }
    }

    pub fn uses_time(&self) -> bool {
        self.steps.contains(&Step::Variable(TIME))
    }

    fn run<T: Operand>(&self, variables: [T; 3]) -> T {
        with_stack(self.stack_size, variables[0], |stack| {
            let mut height = 0;
            for &step in &self.steps {
                let top = height - step.operands();
                stack[top] = match step {
                    Step::Number(value) => T::number(value),
                    Step::Variable(index) => variables[index],
                    Step::Unary(operator) => stack[top].unary(operator),
                    Step::Binary(operator) => stack[top].binary(operator, stack[top + 1]),
                    Step::Choose => stack[top].choose(stack[top + 1], stack[top + 2]),
                };
                height = top + 1;
            }
            stack[0]
        })
    }
}

/// Lends scratch space, without allocating for any usual expression.
#[inline]
fn with_stack<T: Copy>(size: usize, filler: T, work: impl FnOnce(&mut [T]) -> T) -> T {
    const USUAL: usize = 8;
    if size <= USUAL { work(&mut [filler; USUAL]) } else { work(&mut vec![filler; size]) }
}
