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
    "revenue", "gmv", "profit", "income", "aov", "arpu", "mrr", "arr", "ltv", "earnings", "gross",
    "turnover", "umsatz", "ingresos",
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
const AMOUNT_PHRASES: &[[&str; 2]] =
    &[["total", "sales"], ["net", "sales"], ["page", "views"], ["screen", "views"]];
/// How the words for a user's deeds, and for those who did them, begin.
const DEEDS: &[&str] = &[
    "user",
    "visitor",
    "unique",
    "conv",
    "successes",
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
/// Those who did a deed, and the words for its instances.
const DOERS: &[(&[&str], &[&str])] = &[
    (&["purchasers", "buyers", "payers", "customers"], &["purchases", "orders", "transactions"]),
    (&["clickers"], &["clicks"]),
    (&["openers"], &["opens"]),
    (&["converters"], &["conversions"]),
];
/// Words for a test's settings, for another tool's verdicts, and words that go with either.
const SETTINGS: &[&str] =
    &["traffic", "allocation", "weight", "split", "days", "month", "week", "year"];
const VERDICTS: &[&str] = &[
    "lift",
    "uplift",
    "improvement",
    "confidence",
    "significance",
    "probability",
    "chance",
    "change",
    "diff",
    "difference",
    "delta",
    "vs",
    "p",
    "pvalue",
    "z",
    "ci",
];
const BESIDE_SETTINGS: &[&str] =
    &["running", "live", "share", "of", "pct", "percent", "percentage", "level", "statistical"];
const EVENTS: &[&str] =
    &["order", "purchase", "transaction", "cart", "session", "visit", "buyer", "payer"];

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
        // "Paid on time" and "viewed price" are deeds.
        [.., on, _] if on == "on" => false,
        [verb, _, ..] if ["viewed", "added", "add", "clicked", "saw"].contains(&verb.as_str()) => {
            false
        }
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

/// "Total clicks" is a deed too, but counts each time that it was done.
pub fn surely_counts_users(words: &[String]) -> bool {
    let names_people = has(words, PEOPLE) || DOERS.iter().any(|(doers, _)| has(words, doers));
    names_people || (is_deed(words) && !has(words, &["total"]))
}

/// Whether `doers` are the users behind the events that `deeds` counts: buyers, and orders.
pub fn are_doers_of(doers: &[String], deeds: &[String]) -> bool {
    DOERS.iter().any(|(who, what)| has(doers, who) && has(deeds, what) && !has(deeds, who))
}

/// A count such as "plan change", or a "plan change rate", is no verdict.
pub fn is_setting(words: &[String], is_count: bool) -> bool {
    let is_bare = without(words, &[SETTINGS, VERDICTS, BESIDE_SETTINGS]).is_empty();
    let could_be_deed = is_count || words.last().is_some_and(|last| last == "rate");
    (has(words, SETTINGS) && is_bare) || (has(words, VERDICTS) && (is_bare || !could_be_deed))
}

/// A percentage of something unnamed, or a step of a funnel such as "cart to purchase".
pub fn may_be_other_share(words: &[String]) -> bool {
    let is_step = has(words, &["to"]) && !has(words, &["add", "added", "user", "visitor"]);
    is_step || !(is_deed(words) || has(words, &["rate", "cr", "cvr", "ctr"]))
}

/// An average over orders or sessions, of which there are not as many as users.
pub fn is_per_event(words: &[String]) -> bool {
    has(words, &["aov", "arppu"]) || has_phrase(words, &["per"], EVENTS)
}

/// "Order value" may be each order's, or each user's with zeros for those who bought nothing.
pub fn may_be_per_event(words: &[String]) -> bool {
    has(words, &["basket"])
        || has_phrase(words, EVENTS, &["value", "amount", "total", "size", "duration", "length"])
}
