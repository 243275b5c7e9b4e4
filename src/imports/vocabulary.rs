//! What the words of a header, or of a metric's name, say that it counts.

pub const PEOPLE: &[&str] = &["users", "visitors"];
pub const CONVERSIONS: &[&str] = &["conversions", "conversion", "converted", "conv", "successes"];
pub const RUNNING: &[&str] = &["cumulative", "cum"];
pub const FILLERS: &[&str] = &[
    "total",
    "cumulative",
    "cum",
    "daily",
    "new",
    "unique",
    "num",
    "number",
    "of",
    "size",
    "group",
    "samp",
    "pop",
];

const MONEY: &[&str] = &[
    "revenue", "gmv", "profit", "income", "aov", "arpu", "mrr", "arr", "ltv", "earnings", "net",
    "gross", "turnover", "umsatz", "ingresos",
];
/// These name an amount only as the last word: "watch time", but not "first time orders".
const AMOUNTS: &[&str] = &[
    "amount",
    "spend",
    "spent",
    "cost",
    "price",
    "margin",
    "time",
    "duration",
    "seconds",
    "minutes",
    "hours",
    "pageviews",
    "sessions",
    "items",
    "units",
    "quantity",
    "squares",
    "sumsq",
];
const AMOUNT_PHRASES: &[[&str; 2]] = &[["total", "sales"], ["page", "views"], ["screen", "views"]];
/// How the words for a user's deeds, and for those who did them, begin.
const DEEDS: &[&str] = &[
    "user",
    "visitor",
    "unique",
    "conv",
    "success",
    "order",
    "purchas",
    "buy",
    "bought",
    "paid",
    "pay",
    "customer",
    "transaction",
    "checkout",
    "cart",
    "sign",
    "regist",
    "subscri",
    "unsub",
    "click",
    "open",
    "bounc",
    "lead",
    "book",
    "install",
    "download",
    "activ",
    "engag",
    "retain",
    "retention",
    "return",
    "churn",
    "cancel",
    "complet",
    "submi",
    "start",
    "upgrad",
    "trial",
    "respon",
    "repl",
    "refund",
    "goal",
];
/// Words for a test's settings and for another tool's verdicts, and words that go with them.
const SETTINGS: &[&str] = &[
    "traffic",
    "allocation",
    "weight",
    "split",
    "days",
    "month",
    "week",
    "year",
    "lift",
    "uplift",
    "improvement",
    "confidence",
    "significance",
    "probability",
    "chance",
];
const BESIDE_SETTINGS: &[&str] = &[
    "running",
    "live",
    "share",
    "pct",
    "percent",
    "percentage",
    "to",
    "be",
    "best",
    "beat",
    "win",
    "baseline",
    "original",
    "level",
    "statistical",
    "relative",
];
const EVENTS: &[&str] = &["order", "purchase", "transaction", "session", "visit", "buyer", "payer"];

fn has(words: &[String], list: &[&str]) -> bool {
    words.iter().any(|word| list.contains(&word.as_str()))
}

fn has_phrase(words: &[String], firsts: &[&str], seconds: &[&str]) -> bool {
    words.windows(2).any(|pair| has(&pair[..1], firsts) && has(&pair[1..], seconds))
}

pub fn without<'a>(words: &'a [String], lists: &[&[&str]]) -> Vec<&'a str> {
    let words = words.iter().map(String::as_str);
    words.filter(|word| lists.iter().all(|list| !list.contains(word))).collect()
}

/// A sum of money, time or the like. `subject` is `words` without fillers and a group's name.
pub fn is_amount(words: &[String], subject: &[String]) -> bool {
    let ends_as_amount = match subject {
        [_, .., last] if last == "value" => true,
        _ => subject.last().is_some_and(|last| AMOUNTS.contains(&last.as_str())),
    };
    let is_named = ends_as_amount
        || has(words, MONEY)
        || AMOUNT_PHRASES.iter().any(|phrase| has_phrase(words, &phrase[..1], &phrase[1..]));
    has(words, &["per"]) || (is_named && !has(words, PEOPLE))
}

pub fn is_deed(words: &[String]) -> bool {
    words.iter().any(|word| DEEDS.iter().any(|stem| word.starts_with(stem)))
}

pub fn is_setting(words: &[String]) -> bool {
    has(words, SETTINGS) && without(words, &[SETTINGS, BESIDE_SETTINGS]).is_empty()
}

/// An average over orders or sessions, of which there are not as many as users.
pub fn is_per_event(words: &[String]) -> bool {
    has(words, &["aov", "arppu"]) || has_phrase(words, &["per"], EVENTS)
}

/// "Order value" may be each order's, or each user's with zeros for those who bought nothing.
pub fn may_be_per_event(words: &[String]) -> bool {
    has(words, &["basket"]) || has_phrase(words, EVENTS, &["value", "size", "duration", "length"])
}
