use super::interval::Interval;
use super::operator::{FUNCTIONS, is_true};
use super::*;
use fastrand::Rng;
use std::f64::consts::PI;

fn parsed(text: &str) -> Expression {
    Expression::parse(text, &VARIABLES).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// Every operand is in brackets.
fn random_formula(random: &mut Rng, depth: usize) -> String {
    let kind = if depth == 0 { 0 } else { random.usize(..5) };
    let operand = |random: &mut Rng| format!("({})", random_formula(random, depth - 1));
    match kind {
        0 => pick(random, &["x", "y", "x", "y", "t", "2", "3", "0.5", "-1", "0"]).to_owned(),
        1 | 2 => {
            let (name, function) = pick(random, &FUNCTIONS);
            format!("{name}({})", (0..function.operands()).map(|_| operand(random)).collect::<Vec<_>>().join(", "))
        }
        _ => {
            let symbol = pick(random, &["+", "-", "*", "/", "^", "<", ">=", "==", "!=", "&&", "||"]);
            [operand(random), symbol.to_owned(), operand(random)].join(" ")
        }
    }
}

fn random_point(random: &mut Rng) -> DVec2 {
    DVec2::new(random.f64(), random.f64()) * 6.0 - 3.0
}

#[test]
fn operators_bind_as_in_mathematics() {
    let table = [
        ("-x^2", -9.0),
        ("-2^2", -4.0),
        ("(-x)^2", 9.0),
        ("2^x^2", 512.0),
        ("y^-1", 0.5),
        ("y^-2*8", 2.0),
        ("2*-x", -6.0),
        ("x - y - 1", 0.0),
        ("x - -y", 5.0),
        ("12/x/y", 2.0),
        ("1/2", 0.5),
        ("1 + y*x^2", 19.0),
        ("+x", 3.0),
        ("x > 1 || y > 5 && t > 5", 1.0),
        ("(x > 1 || y > 5) && t > 5", 0.0),
        ("x - 1 <= y", 1.0),
        ("1 + 4*(x >= 3)", 5.0),
        ("!(x == 3) || y != 2", 0.0),
        ("if(x < y, 1, 7)", 7.0),
        ("min(x, y, t) + max(t, x, y)", 3.5),
        ("mod(-x, y)", 1.0),
        ("\tx\n*\u{a0}y ", 6.0),
    ];
    for (text, value) in table {
        assert_eq!(parsed(text).evaluate(DVec2::new(3.0, 2.0), 0.5), value, "{text}");
    }
}

#[test]
fn numbers_are_read_as_programs_print_them() {
    let table = [("1e-05", 1e-5), ("2e+15", 2e15), ("1E3", 1e3), (".5", 0.5), ("5.", 5.0), ("1.e2", 100.0)];
    for (text, value) in table.into_iter().chain([("180deg", PI), ("-90 deg", -PI / 2.0), ("pi", PI)]) {
        assert_eq!(parsed(text).as_constant(), Some(value), "{text}");
    }
    let mut random = Rng::with_seed(1);
    for value in (0..2000).map(|_| f64::from_bits(random.u64(..))).filter(|value| value.is_finite()) {
        assert_eq!(parsed(&format!("{value:e}")).as_constant(), Some(value));
    }
}

#[test]
fn functions_keep_their_identities() {
    let equal_to_x = [
        "sqrt(x)^2",
        "cbrt(-x)^3*-1",
        "exp(log(x))",
        "ln(exp(x))",
        "2^log2(x)",
        "pow(10, log10(x))",
        "asin(sin(x))",
        "acos(cos(x))",
        "atan(tan(x))",
        "atan2(-sin(x), -cos(x)) + pi",
        "asinh(sinh(x))",
        "acosh(cosh(x))",
        "atanh(tanh(x))",
        "-sign(-x)*abs(-x) + sign(0)",
        "hypot(3*x, 4*x)/5",
        "x + floor(x) + ceil(x) - round(x)",
    ];
    for text in equal_to_x {
        assert!((parsed(text).evaluate(DVec2::new(0.7, 0.0), 0.0) - 0.7).abs() < 1e-14, "{text}");
    }
    assert!(parsed("max(sqrt(-x), 1)").evaluate(DVec2::ONE, 0.0).is_nan());
}

#[test]
fn mistakes_get_a_place_and_a_cure() {
    let table = [
        ("", "a value is missing at the end"),
        ("1 + * x", "character 5"),
        ("2x", "`2*x`"),
        ("x**2", "`x^2`"),
        ("0 < x < 1", "`0 < x && x < 1`"),
        ("x = 1", "`==`"),
        ("x < 1 and y < 1", "`&&`"),
        ("(x + 1", "Close every"),
        ("x + 1)", "Remove the `)`"),
        ("1,5", "with a point"),
        ("30°", "`30deg`"),
        ("x – 1", "plain symbols"),
        ("−x", "plain symbols"),
        ("30degrees", "operator is missing"),
        ("1e999", "no finite number"),
        ("1.2.3", "no finite number"),
        ("sqtr(x)", "`sqrt`"),
        ("PI", "`pi`"),
        ("gamma(x)", "The functions are"),
        ("t", "you can use x, y and pi"),
        ("sin x", "`sin(...)`"),
        ("atan2(x)", "Give it 2"),
        ("sin(x, y)", "Give it 1"),
    ];
    let long = [("(".repeat(1000), "nesting"), ("-".repeat(1000), "nesting"), ("x+".repeat(40_000), "longer")];
    for (text, cure) in table.into_iter().chain(long.iter().map(|(text, cure)| (text.as_str(), *cure))) {
        let error = Expression::parse(text, &["x", "y"]).expect_err(text);
        assert!(error.contains(cure), "{text:.40}: {error}");
    }
}

#[test]
fn the_longest_expressions_do_not_exhaust_the_stack() {
    assert_eq!(parsed(&["x"; 30_000].join("+")).evaluate(DVec2::ONE, 0.0), 30_000.0);
    let condition = Condition::new(&parsed(&["x<1"; 13_000].join("&&"))).unwrap();
    assert!(condition.holds(DVec2::ZERO, 0.0) && !condition.holds(DVec2::ONE, 0.0));
}

#[test]
fn any_text_gives_a_program_or_a_message() {
    let pieces = ["x", "1", "e", ".", "-", "^", "(", ")", ",", "<", "=", "&&", "!", "min(", "if(", "deg", "é", " "];
    let (mut random, mut programs) = (Rng::with_seed(2), 0);
    for _ in 0..30_000 {
        let text: String = (0..random.usize(..8)).map(|_| pick(&mut random, &pieces)).collect();
        match Expression::parse(&text, &VARIABLES) {
            Ok(expression) => programs += usize::from(expression.evaluate(DVec2::ONE, 0.0).is_finite()),
            Err(message) => assert!(message.contains("of the expression"), "{text}: {message}"),
        }
    }
    assert!(programs > 500, "{programs}");
}

#[test]
fn working_out_constants_early_changes_no_value() {
    let mut random = Rng::with_seed(3);
    for _ in 0..3000 {
        let (text, point) = (random_formula(&mut random, 3), random_point(&mut random));
        let filled = text.replace("(x)", &format!("({:e})", point.x)).replace("(y)", &format!("({:e})", point.y));
        let [late, early] = [&text, &filled].map(|text| parsed(text).evaluate(point, 0.3));
        let is_same = late == early || (late.is_nan() && early.is_nan());
        assert!(is_same || (late - early).abs() < 1e-12 * late.abs(), "{text}: {late} or {early}");
    }
}

#[test]
fn intervals_hold_every_value_in_their_box() {
    let mut random = Rng::with_seed(4);
    for _ in 0..10_000 {
        let text = random_formula(&mut random, 3);
        let (expression, low, size) = (parsed(&text), random_point(&mut random), 3.0 * random.f64().powi(3));
        let range = expression.run([low.x, low.y, 0.3].map(|low| Interval::new(low, low + size)));
        for _ in 0..8 {
            let value = expression.evaluate(low + size * DVec2::new(random.f64(), random.f64()), 0.3);
            let slack = 1e-9 * (1.0 + value.abs());
            let is_held = (range.low - slack..=range.high + slack).contains(&value);
            assert!(is_held || !value.is_finite(), "{text} from {low}, {size} wide: {value} in {range:?}");
        }
    }
}

#[test]
fn a_condition_holds_where_its_expression_is_true() {
    let mut random = Rng::with_seed(5);
    let comparisons = ["x < y", "x^2 + y^2 >= 4", "sqrt(x) < 1", "floor(x) == 1", "(x > 0) + (y > 0)", "y <= -1"];
    for _ in 0..2000 {
        let mut text = pick(&mut random, &comparisons).to_owned();
        for _ in 0..random.usize(..5) {
            let (not, join) = (pick(&mut random, &["", "!"]), pick(&mut random, &["&&", "||", "*"]));
            let mut sides = [format!("{not}({text})"), format!("({})", pick(&mut random, &comparisons))];
            random.shuffle(&mut sides);
            text = sides.join(join);
        }
        let (expression, point) = (parsed(&text), random_point(&mut random));
        let holds = Condition::new(&expression).unwrap().holds(point, 0.0);
        assert_eq!(holds, is_true(expression.evaluate(point, 0.0)), "{text} at {point}");
    }
}

#[test]
fn straight_edges_are_recognised() {
    let gradient = |text| Condition::new(&parsed(text)).unwrap().comparisons()[0].gradient;
    assert_eq!(gradient("x < 1/6 + y/2"), Some(DVec2::new(1.0, -0.5)));
    assert_eq!(gradient("-(x - 1)*3 > y"), Some(DVec2::new(3.0, 1.0)));
    assert_eq!(gradient("x*y < 1"), None);
    assert!(Condition::new(&parsed("x - 0.5")).is_none());
}
