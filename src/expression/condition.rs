//! A condition taken apart into comparisons and the logic that joins them, so that the edge of
//! its region can be followed.

use super::interval::Interval;
use super::operator::{Binary, Unary};
use super::{Expression, Operand, Step, TIME, with_stack};
use glam::{DVec2, DVec4};

#[derive(Debug, Clone, Default)]
pub struct Condition {
    comparisons: Vec<Comparison>,
    /// In postfix order. Empty for a condition that always holds.
    logic: Vec<Logic>,
}

#[derive(Debug, Clone, Copy)]
enum Logic {
    Comparison(usize),
    Not,
    And,
    Or,
}

/// Holds where `excess` is negative.
#[derive(Debug, Clone)]
pub struct Comparison {
    pub excess: Expression,
    or_zero: bool,
    /// The gradient of `excess`, if its edge is a straight line.
    pub gradient: Option<DVec2>,
}

impl Comparison {
    fn new(steps: Vec<Step>, or_zero: bool) -> Self {
        let excess = Expression::new(steps);
        let form = excess.run([DVec4::X, DVec4::Y, DVec4::Z].map(|form| Linear(Some(form)))).0;
        let gradient = form.filter(|form| form.is_finite()).map(|form| DVec2::new(form.x, form.y));
        Self { excess, or_zero, gradient: gradient.filter(|gradient| *gradient != DVec2::ZERO) }
    }

    pub fn holds(&self, point: DVec2, time: f64) -> bool {
        let excess = self.excess.evaluate(point, time);
        excess < 0.0 || (self.or_zero && excess == 0.0)
    }

    /// The truth, if it is sure to be the same all over a box.
    pub fn throughout(&self, low: DVec2, high: DVec2, time: f64) -> Option<bool> {
        let ranges = [Interval::new(low.x, high.x), Interval::new(low.y, high.y), Interval::number(time)];
        self.excess.run(ranges).is_negative(self.or_zero)
    }
}

impl Condition {
    /// `None` if the expression is a plain quantity, which compares nothing.
    pub fn new(expression: &Expression) -> Option<Self> {
        let steps = &expression.steps;
        let compares = |step: &Step| matches!(step, Step::Binary(operator) if operator.is_comparison());
        if expression.as_constant().is_none() && !steps.iter().any(compares) {
            return None;
        }
        // Where the operand that ends at each step begins.
        let mut starts: Vec<usize> = Vec::with_capacity(steps.len());
        for (index, step) in steps.iter().enumerate() {
            starts.push((0..step.operands()).fold(index, |start, _| starts[start - 1]));
        }
        let mut condition = Self::default();
        let mut pending = vec![steps.len() - 1];
        while let Some(end) = pending.pop() {
            let logic = match steps[end] {
                Step::Unary(Unary::Not) => {
                    pending.push(end - 1);
                    Logic::Not
                }
                // A product is true where both factors are.
                Step::Binary(operator @ (Binary::And | Binary::Multiply | Binary::Or)) => {
                    pending.extend([starts[end - 1] - 1, end - 1]);
                    if operator == Binary::Or { Logic::Or } else { Logic::And }
                }
                _ => condition.add(comparison(&steps[starts[end]..=end])),
            };
            condition.logic.push(logic);
        }
        condition.logic.reverse();
        Some(condition)
    }

    /// Narrows it to what lies behind a plane that starts at `point` and moves along `normal`.
    pub fn behind_plane(mut self, point: DVec2, normal: DVec2, speed: f64) -> Self {
        let [add, subtract, multiply] = [Binary::Add, Binary::Subtract, Binary::Multiply].map(Step::Binary);
        let along = |axis: usize| {
            [Step::Variable(axis), Step::Number(point[axis]), subtract, Step::Number(normal[axis]), multiply]
        };
        let travel = [add, Step::Variable(TIME), Step::Number(speed), multiply, subtract];
        let plane = self.add(Comparison::new([along(0), along(1), travel].concat(), false));
        let join = (!self.logic.is_empty()).then_some(Logic::And);
        self.logic.extend([plane].into_iter().chain(join));
        self
    }

    fn add(&mut self, comparison: Comparison) -> Logic {
        self.comparisons.push(comparison);
        Logic::Comparison(self.comparisons.len() - 1)
    }

    pub fn comparisons(&self) -> &[Comparison] {
        &self.comparisons
    }

    pub fn holds(&self, point: DVec2, time: f64) -> bool {
        self.decide(|index| Some(self.comparisons[index].holds(point, time))) == Ok(true)
    }

    /// The truth, if it is sure to be the same all over a box and at all times.
    pub fn always(&self, low: DVec2, high: DVec2) -> Option<bool> {
        let steady = |index: usize| Some(&self.comparisons[index]).filter(|comparison| !comparison.excess.uses_time());
        self.decide(|index| steady(index)?.throughout(low, high, 0.0)).ok()
    }

    /// The truth, from what is known of each comparison; or else an unknown one that matters.
    #[inline]
    pub fn decide(&self, known: impl Fn(usize) -> Option<bool>) -> Result<bool, usize> {
        if self.logic.is_empty() {
            return Ok(true);
        }
        with_stack(self.comparisons.len(), Ok(true), |stack| {
            let mut height = 0;
            for &logic in &self.logic {
                match logic {
                    Logic::Comparison(index) => {
                        stack[height] = known(index).ok_or(index);
                        height += 1;
                    }
                    Logic::Not => stack[height - 1] = stack[height - 1].map(|truth| !truth),
                    Logic::And | Logic::Or => {
                        height -= 1;
                        let (left, right) = (stack[height - 1], stack[height]);
                        let decisive = Ok(matches!(logic, Logic::Or));
                        stack[height - 1] =
                            if left == decisive || right == decisive { decisive } else { left.and(right) };
                    }
                }
            }
            stack[0]
        })
    }
}

/// The comparison that holds where a program's value is true.
fn comparison(steps: &[Step]) -> Comparison {
    use Binary::{Greater, GreaterOrEqual, Less, LessOrEqual, Subtract};
    let negate = Step::Unary(Unary::Negate);
    match *steps {
        [ref sides @ .., Step::Binary(operator @ (Less | LessOrEqual))] => {
            Comparison::new([sides, &[Step::Binary(Subtract)]].concat(), operator == LessOrEqual)
        }
        [ref sides @ .., Step::Binary(operator @ (Greater | GreaterOrEqual))] => {
            Comparison::new([sides, &[Step::Binary(Subtract), negate]].concat(), operator == GreaterOrEqual)
        }
        _ => Comparison::new([steps, &[Step::Number(-1.0), Step::Number(1.0), Step::Choose]].concat(), false),
    }
}

/// The factors of x, y, t and 1, if the value is linear in them.
#[derive(Clone, Copy)]
struct Linear(Option<DVec4>);

impl Linear {
    fn as_number(self) -> Option<f64> {
        self.0.filter(|form| form.truncate() == glam::DVec3::ZERO).map(|form| form.w)
    }
}

impl Operand for Linear {
    fn number(value: f64) -> Self {
        Self(Some(DVec4::new(0.0, 0.0, 0.0, value)))
    }

    fn unary(self, operator: Unary) -> Self {
        Self(self.0.filter(|_| operator == Unary::Negate).map(|form| -form))
    }

    fn binary(self, operator: Binary, right: Self) -> Self {
        let scaled = |form: Self, factor: Self| Some(form.0? * factor.as_number()?);
        Self(match operator {
            Binary::Add => self.0.zip(right.0).map(|(left, right)| left + right),
            Binary::Subtract => self.0.zip(right.0).map(|(left, right)| left - right),
            Binary::Multiply => scaled(self, right).or(scaled(right, self)),
            Binary::Divide => self.0.zip(right.as_number()).map(|(form, divisor)| form / divisor),
            _ => None,
        })
    }

    fn choose(self, _then: Self, _otherwise: Self) -> Self {
        Self(None)
    }
}
