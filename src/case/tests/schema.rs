//! The published schema and reference, against the types.

use super::*;
use serde_json::Value;

fn schema() -> Value {
    serde_json::from_str(&Case::schema()).unwrap()
}

/// Validates as an editor would. It knows just the keywords that the schema uses.
fn fits(value: &Value, schema: &Value, root: &Value) -> bool {
    let (items, members) = (value.as_array(), value.as_object());
    let is_a = |kind: &Value| match kind.as_str().unwrap() {
        "null" => value.is_null(),
        "string" => value.is_string(),
        "number" => value.is_number(),
        "integer" => value.as_f64().is_some_and(|number| number.fract() == 0.0),
        kind => (kind == "array" && items.is_some()) || (kind == "object" && members.is_some()),
    };
    schema.as_object().unwrap().iter().all(|(keyword, rule)| {
        let choices = || rule.as_array().unwrap().iter();
        let fitting = || choices().filter(|choice| fits(value, choice, root)).count();
        let measure = match keyword.as_str() {
            "minItems" | "maxItems" => items.map(|items| items.len() as f64),
            "minLength" | "maxLength" => value.as_str().map(|text| text.chars().count() as f64),
            _ => value.as_f64(),
        };
        let bound = |holds: fn(&f64, &f64) -> bool| measure.is_none_or(|size| holds(&size, &rule.as_f64().unwrap()));
        let mut members = members.into_iter().flatten();
        match keyword.as_str() {
            "$ref" => fits(value, root.pointer(&rule.as_str().unwrap()[1..]).unwrap(), root),
            "type" => rule.as_array().map_or_else(|| is_a(rule), |kinds| kinds.iter().any(is_a)),
            "const" => value == rule,
            "enum" => choices().any(|choice| choice == value),
            "not" => !fits(value, rule, root),
            "anyOf" => fitting() > 0,
            "oneOf" => fitting() == 1,
            "items" => items.into_iter().flatten().all(|item| fits(item, rule, root)),
            "properties" => members.all(|(key, member)| rule.get(key).is_none_or(|rule| fits(member, rule, root))),
            "additionalProperties" => members.all(|(key, _)| schema["properties"].get(key).is_some()),
            "required" => !value.is_object() || choices().all(|key| value.get(key.as_str().unwrap()).is_some()),
            "minimum" | "minItems" | "minLength" => bound(f64::ge),
            "maximum" | "maxItems" | "maxLength" => bound(f64::le),
            "exclusiveMinimum" => bound(f64::gt),
            "$schema" | "$defs" | "title" | "description" | "default" | "format" => true,
            _ => panic!("the keyword {keyword} is new"),
        }
    })
}

#[test]
fn the_published_schema_is_current() {
    let is_current = read("docs/case.schema.json") == Case::schema();
    assert!(is_current, "run `cargo run -- schema > docs/case.schema.json`");
}

#[test]
fn good_cases_fit_the_schema_and_bad_ones_do_not() {
    let schema = schema();
    let is_valid = |text: &str| fits(&crate::case::text::Text::parse(text).unwrap().1, &schema, &schema);
    let built_in = Case::built_in().into_iter().map(|(.., text)| text.to_owned());
    for text in built_in.chain(documented_cases()) {
        assert!(is_valid(&text) && is_valid(&Case::from_json(&text).unwrap().to_json()), "{text}");
    }
    for (old, new) in [("radius", "radios"), ("0.25", "-1"), ("outflow", "open"), ("[40, 20]", "[40]")] {
        assert!(!is_valid(&SMALL.replace(old, new)), "{new}");
    }
}

/// Every key and every word that a case may hold.
fn vocabulary(schema: &Value) -> Vec<&str> {
    let keys = schema["properties"].as_object().into_iter().flatten().map(|(key, _)| key.as_str());
    let words = schema["enum"].as_array().into_iter().flatten().chain([&schema["const"]]).filter_map(Value::as_str);
    let members = schema.as_object().into_iter().flat_map(|members| members.values());
    keys.chain(words).chain(members.chain(schema.as_array().into_iter().flatten()).flat_map(vocabulary)).collect()
}

#[test]
fn the_reference_has_every_key() {
    let (schema, reference) = (schema(), read("docs/case-reference.md"));
    let code: Vec<_> = reference.split('`').skip(1).step_by(2).collect();
    let words: Vec<_> = code.iter().flat_map(|span| span.split([' ', '.', ',', '"', '{', '}'])).collect();
    let missing: Vec<_> = vocabulary(&schema).into_iter().filter(|word| !words.contains(word)).collect();
    assert_eq!(missing, [""; 0]);
}
