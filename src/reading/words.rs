//! What the words of a header or a label hint at. Values weigh too, so no list need be complete.
//!
//! A list has its words between spaces, and a star stands for any ending.

use crate::tables::{Column, words};

pub const VARIANT: &str = "varian* variation* variación variação arm bucket treatment treated treat \
    tratam* traitement group* grup* grupp* groep version* versão versión recipe cohort assignment \
    вариант* групп* 组 群 グループ 그룹";
/// These name the variant only where nothing else does.
pub const TEST: &str = "test* experiment* exp ab abtest campaign* promotion condition cell split \
    exposed control holdout page ad creative design layout kampagne campa* prueba тест* \
    эксперимент* 实验";
pub const EXPERIMENT: &str = "experiment* exp test teste abtest ab prueba expérience тест \
    эксперимент 实验";
pub const METRIC: &str = "metric kpi goal measure hypothesis variable métrica métrique metrik kennzahl \
    indicateur метрика 指标";
pub const EVENT: &str = "event* action* activity step stage funnel ereignis aktion acción ação \
    événement событие действие 事件";
pub const OUTCOME: &str = "outcome result* status response ergebnis résultat результат 结果";
/// Known before a test, so that a comparison may adjust for them.
pub const COVARIATE: &str = "device platform browser os country region market segment gerät land \
    país pais pays dispositivo plataforma страна устройство";
/// These describe users, or place a row in time or in a list.
pub const TRAIT: &str = "age ageof* gender sex city state zip* postcode plz latitude longitude channel source medium \
    language locale location tenure app tier category weekday dow hour month year quarter alter \
    geschlecht edad idade género sexo sexe âge возраст пол город età yaş umur usia 年龄 年齢 性别";
pub const TIME: &str = "time date day week period look t tag woche día dia jour semana semaine \
    день неделя";
/// Dates in a user's life that say nothing of when they came into the test.
pub const LIFE: &str = "signup sign regist* birth* dob join* install* last end";
pub const BEFORE: &str = "pre before prior preperiod pretest baseline previous prev past \
    histor* recency vorher antes avant";
/// What a column without a header is called, here and by pandas.
pub const NAMELESS: &str = "column unnamed";
pub const REMARK: &str = "note* comment* remark* column";

/// Only plurals, which head a count and no id.
macro_rules! people {
    () => {
        "users visitors uv nutzer besucher usuarios usuários visitantes utilisateurs visiteurs \
         utenti visitatori pengguna pengunjung kullanıcılar ziyaretçi* пользователи пользователей \
         посетители посетителей 用户数* 访客* 访问人数* ユーザー数* 訪問者*"
    };
}
pub const PEOPLE: &str = people!();
pub const USERS: &str =
    concat!(people!(), " participants exposures exposed n count cnt sample samples denominator");
pub const VISITS: &str = "sessions visits impressions views pageviews pv sitzungen besuche \
    impressionen sesiones sessões visitas impresiones impressões visites показы просмотры сессии \
    визиты 曝光* 浏览量* セッション*";
/// Events that only say that a user was there.
pub const EVERYONE: &str =
    "total all view* visit* impression* session* land* assign* expos* enrol*";
pub const CONVERSIONS: &str = "conver* conv konver* конверс* successes numerator";
pub const RUNNING: &str = "cumulative cum kumul* acumul* cumul*";
pub const FILLERS: &str = "total cumulative cum daily new unique num number of size group samp pop";
pub const LABELS: &str = "id name key type nr number label is flag";

pub const CURRENCY: &str = "currency ccy währung moneda moeda devise валюта 币种 通貨";
pub const MONEY: &str = "revenue gmv profit income aov arpu mrr arr ltv earnings gross turnover \
    umsatz ingresos receita vendas ventas faturamento выручка 收入 売上";
/// These name an amount only as the last word: "watch time", but not "first time orders".
pub const AMOUNTS: &str = "amount spend spent cost budget price margin time duration seconds minutes \
    hours ms latency pageviews sessions items units quantity squares sumsq";
/// A user's rows of these are averaged, and of those added up.
pub const AVERAGED: &str = "time duration latency load ms lcp ttfb rating score rate avg mean";
pub const ADDED: &str = "sales* spend spent amount value price cost total minutes hours watch*";
pub const DEEDS: &str = "user* visitor* unique* conv* successes numerator order* purchas* buy* \
    bought paid pay* customer* transaction* checkout* cart* sign* regist* subscri* unsub* click* \
    open* bounc* lead* book* install* download* activ* engag* retain* retention return* churn* \
    cancel* complet* submi* start* upgrad* trial* respon* repl* refund* goal* join*";
/// Deeds that carry an amount and are no sale: those that undo one, and those that come before.
pub const UNSOLD: &str = "refund* cancel* return* chargeback* fail* declin* void* withdraw* cart \
    begin view* wishlist*";
pub const NEGATION: &str = "no not non without didn none never failed failure* nicht kein* ohne \
    sin sem não sans pas не нет без 未";
/// The likeliest to be what a test is about.
pub const MAIN: &str = "conver* purchas* bought signup* revenue* sales* spend* amount* \
    value* retention* retained* orders*";

/// Words for a test's settings, for another tool's verdicts, and words that go with either.
const SETTINGS: &str = "traffic allocation weight split days month week year";
const VERDICTS: &str = "lift uplift improvement confidence significance probability chance change \
    diff difference différence diferencia diferença разница delta vs p pvalue z ci stat statistic";
const BESIDE_SETTINGS: &str =
    "running live share of pct percent percentage level statistical t value";

fn is_in(word: &str, list: &str) -> bool {
    list.split(' ').any(|entry| match entry.strip_suffix('*') {
        Some(stem) => word.starts_with(stem),
        // Chinese and Japanese put no spaces between words.
        None if entry.starts_with(|c| c >= '\u{3040}') => word.contains(entry),
        None => word == entry,
    })
}

/// A header or a label, as words.
pub trait Wording {
    fn terms(&self) -> Vec<String>;

    fn says(&self, list: &str) -> bool {
        self.terms().iter().any(|word| is_in(word, list))
    }

    /// Its words that are in none of the lists.
    fn without(&self, lists: &[&str]) -> Vec<String> {
        let mut words = self.terms();
        words.retain(|word| lists.iter().all(|list| !is_in(word, list)));
        words
    }

    /// Says `list`, and nothing else but "id", "name" and the like.
    fn is_just(&self, list: &str) -> bool {
        self.says(list) && self.without(&[list, LABELS]).is_empty()
    }

    fn has_phrase(&self, firsts: &str, seconds: &str) -> bool {
        self.terms().windows(2).any(|pair| is_in(&pair[0], firsts) && is_in(&pair[1], seconds))
    }

    fn is_trait(&self) -> bool {
        (self.says(COVARIATE) || self.says(TRAIT)) && !self.is_outcome()
    }

    /// Of something that users did, paid or spent.
    fn is_outcome(&self) -> bool {
        let own = self.without(&["user* visitor* customer* sign* regist* install* join* start*"]);
        own.says(DEEDS) || own.says(MONEY) || own.says("sales* spend spent visits")
    }

    /// A sum of money, time or the like.
    fn is_amount(&self) -> bool {
        let ends_as_amount = match &self.without(&[FILLERS])[..] {
            [_, .., last] if last == "value" => true,
            // "Paid on time" and "viewed price" are deeds.
            [.., on, _] if on == "on" => false,
            [verb, _, ..] if is_in(verb, "viewed added add clicked saw") => false,
            subject => subject.last().is_some_and(|last| is_in(last, AMOUNTS)),
        };
        let is_named = ends_as_amount
            || self.says(MONEY)
            || self.has_phrase("total net", "sales")
            || self.has_phrase("page screen", "views");
        self.says("per") || (is_named && !self.says(PEOPLE))
    }

    /// A count such as "plan change", or a "plan change rate", is no verdict.
    fn is_setting(&self, is_count: bool) -> bool {
        let is_bare = self.without(&[SETTINGS, VERDICTS, BESIDE_SETTINGS]).is_empty();
        let could_be_deed = is_count || self.terms().last().is_some_and(|last| last == "rate");
        let is_traffic =
            self.says("pct percent") && self.without(&[BESIDE_SETTINGS]).is_just(VARIANT);
        is_traffic
            || self.says("significa* signifikan*")
            || (self.says(SETTINGS) && is_bare)
            || (self.says(VERDICTS) && (is_bare || !could_be_deed))
    }
}

impl Wording for str {
    fn terms(&self) -> Vec<String> {
        words(self)
    }
}

impl Wording for [String] {
    fn terms(&self) -> Vec<String> {
        self.to_vec()
    }
}

impl Wording for Column {
    fn terms(&self) -> Vec<String> {
        self.words().to_vec()
    }
}

/// Whether a user's rows of this column are averaged or added up, where its name says.
pub fn is_averaged(name: &str) -> Option<bool> {
    match name.says(AVERAGED) && !name.says("total sum") {
        true => Some(true),
        false => (name.says(MONEY) || name.says(ADDED)).then_some(false),
    }
}
