//! The small values of the format. Each checks itself as it is read.

use super::fault::{Checked, Fault, excerpt};
use super::limits::{LARGEST_NUMBER, NAME_BYTES};
use crate::expression::{Condition, Expression};
use glam::DVec2;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

pub type Point = [f64; 2];

/// The variables of an expression in space alone.
pub const SPACE: &[&str] = &["x", "y"];

/// Declares a value that is read as `$raw`, through `$check`, and has this schema.
macro_rules! checked {
    ($(#[$doc:meta])* $name:ident($inner:ty) from $raw:ty, $check:expr, $schema:tt) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Default, Serialize)]
        pub struct $name(pub $inner);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
                let check: fn($raw) -> Result<$inner, String> = $check;
                check(<$raw>::deserialize(reader)?).map(Self).map_err(serde::de::Error::custom)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

fn must<T: std::fmt::Debug>(holds: bool, value: T, wanted: &str) -> Result<T, String> {
    if holds { Ok(value) } else { Err(format!("must be {wanted}, but is {value:?}")) }
}

checked!(Positive(f64) from f64, |value| must(value > 0.0, value, "positive"), { "type": "number", "exclusiveMinimum": 0 });
checked!(NonNegative(f64) from f64, |value| must(value >= 0.0, value, "zero or more"), { "type": "number", "minimum": 0 });
checked!(NonZero(f64) from f64, |value| must(value != 0.0, value, "other than zero"), { "type": "number", "not": { "const": 0 } });
checked!(Fraction(f64) from f64, |value| must((0.0..=1.0).contains(&value), value, "from 0 to 1"), { "type": "number", "minimum": 0, "maximum": 1 });
checked!(
    Span(Point) from Point,
    |ends| must(ends[0] < ends[1], ends, "[low, high] with low < high"),
    { "type": "array", "items": { "type": "number" }, "minItems": 2, "maxItems": 2 }
);
checked!(
    /// A vector of any length but zero.
    Direction(Point) from Point,
    |vector| must(DVec2::from(vector).length().is_normal(), vector, "a vector that is not zero"),
    { "type": "array", "items": { "type": "number" }, "minItems": 2, "maxItems": 2 }
);
checked!(
    /// In radians.
    Angle(f64) from Formula,
    Angle::read,
    { "description": "Counter-clockwise: radians, or text such as \"30deg\" or \"pi/6\".", "type": ["number", "string"] }
);
checked!(
    /// Safe as a file name on any system, and as plain text in CSV and XML.
    Name(String) from String,
    read_name,
    { "description": "Letters, digits and `_`; inside, also `-`, `.` and spaces.", "type": "string", "minLength": 1, "maxLength": NAME_BYTES }
);

impl Direction {
    pub fn unit(&self) -> DVec2 {
        DVec2::from(self.0) / DVec2::from(self.0).length()
    }
}

impl Angle {
    /// The radians of a number, or of text such as "30deg" or "pi/6".
    pub fn read(raw: Formula) -> Result<f64, String> {
        let text = match raw {
            Formula::Number(radians) => return Ok(radians),
            Formula::Text(text) => text,
        };
        let radians = Expression::parse(&text, &[]).ok().and_then(|expression| expression.as_constant());
        let radians = radians.filter(|radians| radians.abs() <= LARGEST_NUMBER);
        radians.ok_or_else(|| {
            format!("\"{}\" is no angle. Write radians as a number, or degrees like \"30deg\"", excerpt(&text))
        })
    }
}

fn read_name(name: String) -> Result<String, String> {
    let is_plain = |letter: char| letter.is_alphanumeric() || letter == '_';
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_lowercase();
    let is_port = |kind: &str| {
        stem.strip_prefix(kind)
            .is_some_and(|number| number.len() == 1 && number.starts_with(|letter: char| letter.is_ascii_digit()))
    };
    let cure = if name.len() > NAME_BYTES {
        format!("Keep it within the limit of {NAME_BYTES} bytes")
    } else if !(name.starts_with(is_plain)
        && name.ends_with(is_plain)
        && name.chars().all(|letter| is_plain(letter) || "-. ".contains(letter)))
        || name.contains("..")
    {
        "Use letters, digits and `_`, with `-`, `.` or spaces between them".to_owned()
    } else if ["con", "prn", "aux", "nul"].contains(&stem.as_str()) || is_port("com") || is_port("lpt") {
        "Windows reserves it, so choose another".to_owned()
    } else {
        return Ok(name);
    };
    Err(format!("\"{}\" cannot name a result file. {cure}", excerpt(&name)))
}

/// A whole number within bounds.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Count<const LEAST: usize, const MOST: usize>(pub usize);

impl<'de, const LEAST: usize, const MOST: usize> Deserialize<'de> for Count<LEAST, MOST> {
    fn deserialize<D: serde::Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        let number = f64::deserialize(reader)?;
        if number.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(&number) {
            return Ok(Self(number as usize));
        }
        Err(serde::de::Error::custom(format_args!(
            "must be a whole number from {LEAST} to the limit of {MOST}, but is {number}"
        )))
    }
}

impl<const LEAST: usize, const MOST: usize> JsonSchema for Count<LEAST, MOST> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("Count{LEAST}To{MOST}").into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({ "type": "integer", "minimum": LEAST, "maximum": MOST })
    }
}

/// A number, or an expression such as "1 + 0.2*sin(5*x)".
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[schemars(untagged)]
pub enum Formula {
    #[serde(rename = "@number")]
    Number(f64),
    #[serde(rename = "@string")]
    Text(String),
}

impl Default for Formula {
    fn default() -> Self {
        Self::Number(0.0)
    }
}

impl Formula {
    pub fn compile(&self, key: &str, variables: &[&str]) -> Checked<Expression> {
        let expression = match self {
            Self::Number(value) => Expression::constant(*value),
            Self::Text(text) => Expression::parse(text, variables).map_err(|message| Fault::new(key, message))?,
        };
        match expression.as_constant() {
            Some(value) if !value.is_finite() => Err(Fault::new(key, format_args!("must be finite, but is {value}"))),
            _ => Ok(expression),
        }
    }

    pub fn compile_positive(&self, key: &str, variables: &[&str]) -> Checked<Expression> {
        let expression = self.compile(key, variables)?;
        match expression.as_constant() {
            Some(value) if value <= 0.0 => Err(Fault::new(key, format_args!("must be positive, but is {value:?}"))),
            _ => Ok(expression),
        }
    }
}

/// The region of a `where` key, which is everywhere without one.
pub fn region(text: Option<&str>) -> Checked<Condition> {
    let Some(text) = text else { return Ok(Condition::default()) };
    let expression = Expression::parse(text, SPACE).map_err(|message| Fault::new("where", message))?;
    Condition::new(&expression)
        .ok_or_else(|| Fault::new("where", "compares nothing. Write a condition such as \"x < 0.5\""))
}
