//! Makes random programs that end, and that keep their stacks in balance.

/// A seeded generator (SplitMix64), so that a failure can be repeated from its seed.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }

    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }
}

/// Phrases, after how many nibbles they need and how many they leave in their place. `#` is a
/// number, `%` a place in `Cells`, and `?` a test of two nibbles.
const PHRASES: &[(usize, usize, &[&str])] = &[
    (
        0,
        1,
        &["#", "#", "#", "% @", "% @", "CCR@ Ah AND", "# IN", "[Y]@", "# # +", "# # - # XOR", "% X! [X]@"],
    ),
    (0, 2, &["% 2@", "Y@", "X@", "# # # # D+", "Table # DTABLE@", "# # SWAP", "% @ # SWAP", "% @ [+Y]@"]),
    (
        0,
        0,
        &[
            "TOG_BF",
            "SET_BCF",
            "CLR_BCF",
            "% 1+!",
            "% 1-!",
            "# % !",
            "# # ?",
            "% @ # ?",
            "% Y!",
            "% X!",
            "# # % 2!",
            "% @ 0=",
            "% @ # AND 0<>",
            "% 2 ERASE",
            "1 Cells [3] ! 2 Cells [2] ! 3 Cells [1] !",
            "2 % % MOVE",
        ],
    ),
    (
        1,
        1,
        &[
            "1+",
            "1-",
            "NOT",
            "2*",
            "2/",
            "ROL",
            "ROR",
            "DAA",
            "NEGATE",
            "# +",
            "# -",
            "# AND",
            "# OR",
            "# XOR",
            "# +C",
            "DUP # ?",
            "DUP +",
            "DUP +C",
            "DUP % @ ?",
            ">R R>",
            "# MAX",
            "7 AND Cells INDEX @",
            "# CMP_LT",
            "DUP 1 OUT",
            "0 PICK % Y! XOR",
        ],
    ),
    (
        1,
        0,
        &[
            "DROP",
            "% !",
            "% !",
            "% +!",
            "% TOGGLE",
            "0=",
            "0<>",
            "# ?",
            "2 OUT",
            "2 OUT",
            "# AND 0=",
            "# AND 0<>",
            "1- 0=",
            "# AND DROP",
            "% M+!",
        ],
    ),
    (1, 2, &["DUP", "S>D", "DUP SWAP", "# # ROT NIP"]),
    (
        2,
        2,
        &[
            "SWAP",
            "D2*",
            "D2/",
            "# M+",
            "# M-",
            "2DUP ?",
            "DNEGATE",
            "1 ROLL % Y!",
            "2>R 2R>",
            "# # DMIN",
            "TUCK SWAP DROP",
        ],
    ),
    (2, 1, &["+", "-", "+C", "-C", "AND", "OR", "XOR", "NIP", "SWAP +", "SWAP -", "MIN"]),
    (
        2,
        0,
        &[
            "?", "?", "SWAP ?", "D0=", "D0<>", "% 2!", "% D+!", "% D-!", "# # D<", "# # D=", "% 2@ D>=",
            "NIP DROP",
        ],
    ),
    (2, 3, &["OVER", "TUCK", "TUCK SWAP"]),
    (3, 3, &["ROT", "<ROT", "ROT <ROT"]),
    (3, 0, &["% 3!", "% T+!"]),
];

const DEEPEST: usize = 6;

/// Some source, with the nibbles that it takes and leaves.
#[derive(Clone)]
struct Piece {
    text: String,
    takes: usize,
    leaves: usize,
}

struct Generator {
    random: Random,
    /// A call of each word so far.
    words: Vec<Piece>,
    labels: usize,
}

impl Generator {
    fn fill_in(&mut self, phrase: &str) -> String {
        let fill = |word: &str| match word {
            "#" => self.random.pick(&[0, 0, 1, 1, 2, 3, 5, 7, 8, 9, 12, 15]).to_string(),
            "%" => format!("Cells [{}]", self.random.below(6)),
            "?" => self.random.pick(&["=", "<>", "<", "<=", ">", ">="]).to_owned(),
            _ => word.to_owned(),
        };
        phrase.split(' ').map(fill).collect::<Vec<_>>().join(" ")
    }

    /// Code that takes the stack from `depth` to `end`. `exit` is the depth at which it may return.
    fn block(&mut self, mut depth: usize, end: usize, nesting: usize, exit: Option<usize>) -> String {
        let mut parts = Vec::new();
        for _ in 0..self.random.below(4 + 2 * nesting) {
            let Piece { text, takes, leaves } = match self.random.below(10) {
                0 | 1 if nesting > 0 => {
                    Piece { text: self.structure(depth, nesting - 1, exit), takes: 0, leaves: 0 }
                }
                2 if !self.words.is_empty() => self.random.pick(&self.words),
                _ => {
                    let (takes, leaves, phrases) = self.random.pick(PHRASES);
                    let phrase = self.random.pick(phrases);
                    Piece { text: self.fill_in(phrase), takes, leaves }
                }
            };
            if takes <= depth && depth - takes + leaves <= DEEPEST {
                depth = depth - takes + leaves;
                parts.push(text);
            }
        }
        parts.extend((end..depth).map(|_| "3 OUT".to_owned()));
        parts.extend((depth..end).map(|_| self.fill_in("% @")));
        parts.join(" ")
    }

    fn structure(&mut self, depth: usize, nesting: usize, exit: Option<usize>) -> String {
        let choice = self.random.below(14);
        let exit = exit.filter(|_| choice < 7);
        let [a, b] = [(); 2].map(|()| self.block(depth, depth, nesting, exit));
        self.labels += 1;
        let label = self.labels;
        let text = match (choice, exit) {
            (0 | 1, _) => format!("IF {a} THEN"),
            (2 | 3, _) => format!("IF {a} ELSE {b} THEN"),
            (4, _) => format!("% @ CASE # OF {a} ENDOF # OF {b} ENDOF ENDCASE"),
            (5, Some(end)) => format!("IF {} EXIT THEN", self.block(depth, end, 0, None)),
            (5 | 6, _) => format!("BRA L{label} {a} L{label}: {b}"),
            (7, _) => format!("2 #DO {a} ?LEAVE {b} #LOOP"),
            (8, _) => format!("3 1 DO {a} LOOP"),
            (9, _) => format!("5 2 DO {a} I 4 OUT -?LEAVE 2 +LOOP"),
            (10, _) => format!("2 0 DO 2 #DO J 4 OUT {a} #LOOP LOOP"),
            (11, _) => format!("2 >R BEGIN {a} R> 1- >R UNTIL DROPR"),
            (12, _) => format!("3 >R BEGIN DECR WHILE {a} REPEAT DROPR"),
            _ => format!("2 >R BEGIN {a} IF LEAVE THEN DECR -?LEAVE AGAIN DROPR"),
        };
        self.fill_in(&text) + "\n"
    }
}

/// A program of `count` random words, which its `$RESET` runs with interrupts enabled. The two
/// handlers change flags and pointers, but only their own variables.
pub(crate) fn program(seed: u64, count: usize) -> String {
    let mut generator = Generator { random: Random(seed), words: Vec::new(), labels: 0 };
    let mut text =
        "VARIABLE R0 111 ALLOT VARIABLE S0 99 ALLOT 12 ARRAY Cells 4 ARRAY Own 2VARIABLE Ticks\n".to_owned();
    text +=
        "ROMCONST Table 1 , 22h , 3 , 44h , 5 , 66h , 7 , 88h , 9 , AAh , 11 , CCh , 13 , EEh , 15 , 0 ,\n";
    let mut main = String::new();
    for index in 0..count {
        let takes = generator.random.below(3);
        let leaves = generator.random.below(3);
        let is_macro = generator.random.below(6) == 0;
        // Calls go only a few words back, which keeps runs short.
        generator.words.truncate(if index % 4 == 0 { 0 } else { 3 });
        let body =
            generator.block(takes, leaves, if is_macro { 0 } else { 2 }, Some(leaves).filter(|_| !is_macro));
        let end = generator.random.pick(&[";", ";", ";", ";", ";", ";", "[ N ] ;"]);
        text += &if is_macro {
            format!("CODE W{index} {body} END-CODE\n")
        } else {
            format!(": W{index} {body} {end}\n")
        };
        generator.words.push(Piece { text: format!("W{index}"), takes, leaves });
        let call = if is_macro || generator.random.below(20) > 0 {
            format!("W{index}")
        } else {
            format!("' W{index} EXECUTE [ E {leaves} ]")
        };
        let before = generator.block(0, takes, 0, None);
        let after = generator.block(leaves, 0, 0, None);
        text += &format!(": Use{index} {before} {call} {after} ;\n");
        main += &format!("Use{index} ");
    }
    let handlers = [
        "Own @ 5 + Own !",
        "Own X! [+X]@ 3 XOR [X]!",
        "2 Own Own [2] MOVE",
        "1 2 < IF Own 1+! THEN",
        "Own @ Own [1] !",
    ];
    text += &format!(": INT2 {} ;\n: INT6 1 Ticks M+! ;\n", generator.random.pick(&handlers));
    text + &format!(
        ": $RESET >RP FCh >SP S0 Cells 12 5 FILL Own 4 ERASE 0 0 Ticks 2! Cells X! Cells Y! EI\n{main} CCR@ X@ Y@ ;\n"
    )
}
