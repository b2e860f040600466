//! Changes one key of a case, as `--set KEY.PATH=VALUE` does.

use super::fault::{Checked, Fault, excerpt, require, suggestion};
use super::limits::NESTING;
use super::text::Text;
use serde_json::{Map, Number, Value};

/// Sets the value at `key_path`, and gives the path as faults spell it. `null` removes the value.
pub fn set(root: &mut Value, key_path: &str, text: &str) -> Checked<String> {
    let dotted = key_path.trim().replace('[', ".").replace(']', "");
    let keys: Vec<_> = dotted.split('.').collect();
    require(
        keys.len() <= NESTING && !keys.contains(&""),
        excerpt(key_path),
        "this is no key path. Write one like `time.cfl` or `bodies.0.density`",
    )?;
    let wants_text = matches!(keys[..], ["title"] | [.., "name" | "path" | "run"] | [.., "file", "only", _]);
    let value = match Text::parse(text) {
        Ok((_, value @ (Value::String(_) | Value::Null))) => value,
        _ if wants_text => text.into(),
        Ok((_, value)) => value,
        Err((_, fault)) if text.trim_start().starts_with(['[', '{']) => {
            return Err(Fault::new(excerpt(key_path), fault.message));
        }
        // People type `.5` and `+1`, which JSON does not allow.
        Err(_) => text.trim().parse().ok().and_then(Number::from_f64).map_or_else(|| text.into(), Value::Number),
    };
    let (mut place, mut path, mut keys) = (root, String::new(), &keys[..]);
    while let [key, rest @ ..] = keys {
        // A word such as "wall" gives way to an object, and what is missing is made.
        if place.is_null() && key.parse::<usize>().is_ok() {
            *place = Value::Array(Vec::new());
        } else if place.is_null() || place.is_string() {
            *place = Value::Object(Map::new());
        }
        place = match place {
            Value::Object(members) => {
                path += &format!("{}{}", if path.is_empty() { "" } else { "." }, excerpt(key));
                keys = rest;
                // A key that is not there stays as a null, so that its spelling is checked.
                if keys.is_empty() && value.is_null() && members.shift_remove(*key).is_some() {
                    return Ok(path);
                }
                members.entry(*key).or_insert(Value::Null)
            }
            Value::Array(items) => {
                let (index, used) = find_item(items, keys).map_err(|message| Fault::new(&path, message))?;
                path += &format!("[{index}]");
                keys = &keys[used..];
                if index == items.len() {
                    items.push(Value::Null);
                }
                if keys.is_empty() && value.is_null() {
                    items.remove(index);
                    return Ok(path);
                }
                &mut items[index]
            }
            _ => {
                return Err(Fault::new(
                    path,
                    format_args!("is a plain value, so it has no `{}`. Set it as a whole", excerpt(key)),
                ));
            }
        };
    }
    *place = value;
    Ok(path)
}

/// The item that the first keys number or name, and how many that took: a name may hold dots.
fn find_item(items: &[Value], keys: &[&str]) -> Result<(usize, usize), String> {
    let number = keys[0].parse::<usize>().ok();
    if let Some(index) = number.filter(|index| *index <= items.len()) {
        return Ok((index, 1));
    }
    let named = |used: usize| {
        let name = keys[..used].join(".");
        Some((items.iter().position(|item| item["name"] == name.as_str())?, used))
    };
    (1..=keys.len()).rev().find_map(named).ok_or_else(|| {
        let names: Vec<_> = items.iter().filter_map(|item| item["name"].as_str()).map(excerpt).take(50).collect();
        let cure = match number.is_some() || names.is_empty() {
            true => format!("It has {}, numbered from 0", items.len()),
            false => suggestion(keys[0], &names.iter().map(String::as_str).collect::<Vec<_>>()),
        };
        format!("has no item `{}`. {cure}", excerpt(keys[0]))
    })
}
