//! Turns text into a program, by precedence climbing. Constant parts are worked out at once.

use super::operator::{Binary, FUNCTIONS, Unary};
use super::{Expression, Step, VARIABLES};

const MOST_BYTES: usize = 65_536;
const MOST_NESTING: usize = 200;

const SIGN_PRECEDENCE: u8 = 6;
/// Symbols that begin with another come first.
const INFIX: [(&str, Binary, u8); 13] = [
    ("||", Binary::Or, 1),
    ("&&", Binary::And, 2),
    ("<=", Binary::LessOrEqual, 3),
    (">=", Binary::GreaterOrEqual, 3),
    ("==", Binary::Equal, 3),
    ("!=", Binary::Unequal, 3),
    ("<", Binary::Less, 3),
    (">", Binary::Greater, 3),
    ("+", Binary::Add, 4),
    ("-", Binary::Subtract, 4),
    ("*", Binary::Multiply, 5),
    ("/", Binary::Divide, 5),
    ("^", Binary::Power, 7),
];

type Parsed = Result<(), String>;

pub fn parse(text: &str, variables: &[&str]) -> Result<Vec<Step>, String> {
    if text.len() > MOST_BYTES {
        return Err(format!("the expression is longer than the limit of {MOST_BYTES} characters. Shorten it"));
    }
    let mut parser = Parser { text, rest: text.trim_start(), variables, steps: Vec::new(), nesting: 0 };
    parser.expression(0)?;
    if parser.rest.is_empty() { Ok(parser.steps) } else { Err(parser.stray("an operator")) }
}

struct Parser<'a> {
    text: &'a str,
    /// What is still to be read, from the start of a token.
    rest: &'a str,
    variables: &'a [&'a str],
    steps: Vec<Step>,
    nesting: usize,
}

impl<'a> Parser<'a> {
    /// Reads operands joined by operators of at least this precedence.
    fn expression(&mut self, least: u8) -> Parsed {
        self.nesting += 1;
        if self.nesting > MOST_NESTING {
            return Err(self
                .error(&format!("the nesting is deeper than the limit of {MOST_NESTING}"), "Flatten the expression"));
        }
        self.operand()?;
        let mut has_compared = false;
        while let Some(&(symbol, operator, precedence)) =
            INFIX.iter().find(|(symbol, ..)| self.rest.starts_with(symbol))
            && precedence >= least
        {
            if self.rest.starts_with("**") {
                return Err(self.error("`**` is no operator", "Write a power as `x^2`"));
            } else if has_compared && operator.is_comparison() {
                return Err(self.error("comparisons are chained", "Join them, as in `0 < x && x < 1`"));
            }
            has_compared = operator.is_comparison();
            self.take(symbol.len());
            self.expression(precedence + u8::from(operator != Binary::Power))?;
            self.emit(Step::Binary(operator));
        }
        self.nesting -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Parsed {
        match self.rest.chars().next() {
            Some(sign @ ('-' | '+' | '!')) => {
                self.take(1);
                self.expression(SIGN_PRECEDENCE)?;
                match sign {
                    '-' => self.emit(Step::Unary(Unary::Negate)),
                    '!' => self.emit(Step::Unary(Unary::Not)),
                    _ => {}
                }
                Ok(())
            }
            Some('(') => {
                self.take(1);
                self.expression(0)?;
                self.close()
            }
            Some('0'..='9' | '.') => self.number(),
            Some(letter) if letter.is_alphabetic() => self.name(),
            Some(symbol) if !symbol.is_ascii() => Err(self.stray("a value")),
            _ => Err(self.error("a value is missing", "Put a number, a variable, a function or `(` there")),
        }
    }

    fn number(&mut self) -> Parsed {
        let run = |from: usize, admits: fn(&u8) -> bool| from + self.rest.bytes().skip(from).take_while(admits).count();
        let mut length = run(0, |byte| byte.is_ascii_digit() || *byte == b'.');
        if let [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..] =
            self.rest.as_bytes()[length..]
        {
            length = run(length + 2, u8::is_ascii_digit);
        }
        match self.rest[..length].parse::<f64>() {
            Ok(value) if value.is_finite() => {
                self.take(length);
                let is_in_degrees = self.word() == "deg";
                if is_in_degrees {
                    self.take("deg".len());
                }
                self.emit(Step::Number(if is_in_degrees { value.to_radians() } else { value }));
                Ok(())
            }
            _ => Err(self.error("this is no finite number", "Write one like `2`, `0.5` or `1e-05`")),
        }
    }

    /// The letters and digits that come next.
    fn word(&self) -> &'a str {
        self.rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap_or_default()
    }

    fn name(&mut self) -> Parsed {
        let name = self.word();
        let length = name.len();
        let step = if let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name) {
            self.take(length);
            return self.call(name, function);
        } else if name == "pi" {
            Step::Number(std::f64::consts::PI)
        } else if let Some(index) = VARIABLES.iter().position(|known| *known == name)
            && self.variables.contains(&name)
        {
            Step::Variable(index)
        } else {
            return Err(self.unknown(name));
        };
        self.take(length);
        self.emit(step);
        Ok(())
    }

    fn call(&mut self, name: &str, function: Step) -> Parsed {
        if !self.accept('(') {
            return Err(self.error("`(` is missing", &format!("Write `{name}(...)`")));
        }
        let takes_more = matches!(function, Step::Binary(Binary::Min | Binary::Max));
        let mut count = 1;
        self.expression(0)?;
        while self.accept(',') {
            self.expression(0)?;
            count += 1;
            if takes_more && count > 2 {
                self.emit(function);
            }
        }
        let wanted = function.operands();
        if self.rest.starts_with(')') && (count < wanted || (count > wanted && !takes_more)) {
            return Err(self.error(&format!("`{name}` has {count} argument(s)"), &format!("Give it {wanted}")));
        }
        self.close()?;
        self.emit(function);
        Ok(())
    }

    fn close(&mut self) -> Parsed {
        if self.accept(')') { Ok(()) } else { Err(self.stray("`)`")) }
    }

    fn accept(&mut self, symbol: char) -> bool {
        let is_there = self.rest.starts_with(symbol);
        if is_there {
            self.take(1);
        }
        is_there
    }

    fn take(&mut self, bytes: usize) {
        self.rest = self.rest[bytes..].trim_start();
    }

    fn emit(&mut self, step: Step) {
        let first = self.steps.len() - step.operands();
        if step.operands() > 0 && self.steps[first..].iter().all(|step| matches!(step, Step::Number(_))) {
            let program = self.steps.drain(first..).chain([step]).collect();
            self.steps.push(Step::Number(Expression::new(program).run([0.0; 3])));
        } else if step == Step::Binary(Binary::Power) && self.steps.last() == Some(&Step::Number(2.0)) {
            self.steps[first + 1] = Step::Unary(Unary::Square);
        } else {
            self.steps.push(step);
        }
    }

    fn unknown(&self, name: &'a str) -> String {
        let functions = FUNCTIONS.iter().map(|(name, _)| *name);
        let lower = name.to_lowercase();
        let near = self
            .variables
            .iter()
            .copied()
            .chain(["pi"])
            .chain(functions.clone())
            .map(|known| (strsim::damerau_levenshtein(known, &lower), known))
            .filter(|(distance, _)| *distance <= name.len() / 3)
            .min_by_key(|(distance, _)| *distance);
        let cure = match near {
            Some((_, known)) => format!("Write `{known}`, if that is what you mean"),
            None if self.rest[name.len()..].trim_start().starts_with('(') => {
                format!("The functions are {}", functions.collect::<Vec<_>>().join(", "))
            }
            None => format!("Here you can use {} and pi", self.variables.join(", ")),
        };
        self.error(&format!("`{name:.40}` is unknown"), &cure)
    }

    /// The error for what follows a complete operand, in place of `wanted`.
    fn stray(&self, wanted: &str) -> String {
        let cure = match self.rest.chars().next() {
            None => "Close every `(`",
            Some(')') => "Remove the `)`, or open it",
            Some('=') => "Compare with `==`, `<=` or `>=`",
            Some('&' | '|') => "Join conditions with `&&` or `||`",
            Some('%') => "Write a remainder as `mod(a, b)`",
            Some('?') => "Choose with `if(condition, a, b)`",
            Some('°') => "Write degrees as `30deg`",
            Some(',') => "Write decimals with a point",
            _ if matches!(self.word(), "and" | "or") => "Join conditions with `&&` or `||`",
            Some(symbol) if !symbol.is_ascii() => "Retype it with plain symbols, such as `-`, `*` and `<=`",
            Some(_) => "Write every product with `*`, as in `2*x`",
        };
        self.error(&format!("{wanted} is missing"), cure)
    }

    fn error(&self, problem: &str, cure: &str) -> String {
        if self.rest.is_empty() {
            return format!("{problem} at the end of the expression. {cure}");
        }
        let position = self.text[..self.text.len() - self.rest.len()].chars().count() + 1;
        let excerpt: String = self.rest.chars().take(16).collect();
        format!("{problem} at character {position} of the expression ({excerpt:?}). {cure}")
    }
}
