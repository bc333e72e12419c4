//! Coordinates as plain text.

use super::*;

fn read_as_coordinates(bytes: &[u8]) -> Result<Dense> {
    let folder = Scratch::new();
    std::fs::write(folder.join("xyz"), bytes).unwrap();
    read_coordinates(&folder.join("xyz")).map(|entries| dense(&entries))
}

#[test]
fn lines_of_numbers_read_as_they_were_written() {
    let mut random = Random::new(25);
    for _ in 0..300 {
        let axes = 1 + random.below(3);
        let mut nodes = vec![vec![0.0; axes]; 1 + random.below(6)];
        for value in nodes.iter_mut().flatten() {
            *value = (random.below(99) as f64 - 49.0) / 4.0;
        }

        let (gap, mark) = pick(
            &mut random,
            &[(" ", "."), ("\t", "."), (",", "."), (", ", "."), (";", ",")],
        );
        let end = pick(&mut random, &["\n", "\r\n", "\n\n# more\n"]);
        let mut text = pick(&mut random, &["", "x,y,z\n", "# 3 nodes\n"]).to_string();
        for node in &nodes {
            for value in node {
                text += &format!("{value:.2}{gap}").replacen('.', mark, 1);
            }
            text += end;
        }
        let found = read_as_coordinates(&encoded(text.clone(), &mut random));
        assert_eq!(found, Ok(nodes), "{text}");
    }
}

#[test]
fn a_fault_is_refused_with_its_line() {
    let cases = [
        ("0 0\n1 0\n1 one\n", "line 3: a coordinate is 'one'"),
        ("0 0\n1 nan\n1 1\n", "line 2: a coordinate is 'nan'"),
        ("x,y\nn/a,0\n1,0\n1,1\n", "line 2: a coordinate is 'n/a'"),
        ("2\n0 0\n1 0\n", "line 2: there are 2 cells"),
        ("Dear colleague,\n", "a line of numbers for each node"),
    ];
    for (text, expected) in cases {
        let error = read_as_coordinates(text.as_bytes()).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
}
