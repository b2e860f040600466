//! File names from the user's keys and values.

/// Beyond this many characters, a checksum stands for the rest of a text.
const LONGEST_WORD: usize = 24;
const LONGEST_NAME: usize = 100;

/// The text if it is short and made of these letters, or else its likeness and its checksum.
fn slug(text: &str, longest: usize, is_plain: fn(char) -> bool) -> String {
    if !text.is_empty() && text.len() <= longest && text.chars().all(is_plain) && !text.ends_with('.') {
        return text.to_owned();
    }
    let lower = text.to_lowercase();
    let words: Vec<&str> = lower.split(|letter| !is_plain(letter)).filter(|word| !word.is_empty()).collect();
    let likeness: String = words.join("-").chars().take(longest).collect();
    format!("{likeness}~{:08x}", crc32fast::hash(text.as_bytes()))
}

/// Upper case is left out, since some systems do not tell it from lower case.
fn is_plain(letter: char) -> bool {
    matches!(letter, 'a'..='z' | '0'..='9' | '.' | '+' | '-')
}

fn key_slug(key: &str) -> String {
    slug(key, LONGEST_NAME, |letter| is_plain(letter) || letter == '_')
}

/// The last word of a key path.
pub fn short_key(key: &str) -> &str {
    let is_word = |part: &&str| part.starts_with(|letter: char| letter.is_ascii_alphabetic());
    key.rsplit(['.', '[', ']']).find(is_word).unwrap_or("value")
}

/// A run's folder, such as `density_2_mach_1.5`. It depends on its own values alone, so that a
/// sweep can be widened.
pub fn run_folder(changes: &[(String, String)]) -> String {
    let part = |(key, value): &(String, String)| {
        format!("{}_{}", key_slug(short_key(key)), slug(value, LONGEST_WORD, is_plain))
    };
    let name = changes.iter().map(part).collect::<Vec<_>>().join("_");
    slug(&name, LONGEST_NAME, |letter| is_plain(letter) || "_~".contains(letter))
}

/// A result's name is that of a body or a probe, which is a plain file name.
pub fn plot_file(result: &str, key: &str) -> String {
    format!("{result}_against_{}.png", key_slug(key))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashMap;

    #[test]
    fn any_values_get_short_safe_folders_of_their_own() {
        let change = |key: &str, value: &str| (key.to_owned(), value.to_owned());
        assert_eq!(
            run_folder(&[change("bodies.0.density", "2"), change("gravity[1]", "-9.8")]),
            "density_2_gravity_-9.8"
        );
        let letters: Vec<char> = "aA1._-/\\ ~é\n*\"".chars().collect();
        let (mut random, mut seen) = (fastrand::Rng::with_seed(4), HashMap::new());
        for _ in 0..5000 {
            let mut text = |most| (0..random.usize(0..most)).map(|_| letters[random.usize(..letters.len())]).collect();
            let values: [String; 3] = [text(3), text(3), text(90)];
            let name = run_folder(&values.each_ref().map(|value| change("../a.b", value)));
            assert!(name.len() < 120 && name.starts_with("b_") && !name.ends_with('.'), "{name}");
            assert!(name.chars().all(|letter| is_plain(letter) || "_~".contains(letter)), "{name}");
            assert_eq!(seen.entry(name).or_insert(values.clone()), &values);
        }
    }
}
