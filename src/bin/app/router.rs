//! Shows the page that the address names.
//!
//! The optimised site has a binary for each page. `src/boot.js` loads them as they are needed and
//! says whose turn it is; the others show nothing until theirs comes again.

use crate::prelude::*;
use crate::{address, pages, pool, share, site, theme, timing};
use leptos::either::Either;
use wasm_bindgen::JsCast;
use wasm_bindgen::prelude::wasm_bindgen;
use web_sys::{Element, HtmlElement};

pub const BINARY: &str = env!("CARGO_BIN_NAME");

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = liftgauge, js_name = hasTurn)]
    fn has_turn(binary: &str) -> bool;

    /// When the user last went to another address; 0 for the one that the site was opened on.
    #[wasm_bindgen(js_namespace = liftgauge, js_name = askedAt)]
    fn asked_at() -> f64;

    /// The `<main>` of `index.html`, whether or not it is in the document.
    #[wasm_bindgen(js_namespace = liftgauge)]
    fn home() -> Element;
}

#[derive(Clone)]
enum Route {
    Home,
    Page(Link),
    Broken(Error),
    /// Another binary has the turn.
    Elsewhere,
}

impl Route {
    fn read() -> Self {
        match address::read() {
            _ if !has_turn(BINARY) => Self::Elsewhere,
            None => Self::Home,
            Some(Ok(link)) => Self::Page(link),
            Some(Err(error)) => Self::Broken(error),
        }
    }
}

/// The form of the page that is open.
type OpenForm = StoredValue<Option<Form>>;

pub fn start() {
    let Some(outlet) = site::find("#outlet") else { return };
    leptos::mount::mount_to(outlet.unchecked_into(), move || {
        let (route, open_form) = (RwSignal::new(Route::read()), StoredValue::new(None));
        listen(route, open_form);
        share::report_height();
        let mut is_odd_visit = false;
        move || {
            let route = route.get();
            let page = untrack(|| enter(route, open_form));
            // Changing sides keeps Leptos from patching one page's elements into the next's.
            is_odd_visit = !is_odd_visit;
            if is_odd_visit { Either::Left(page) } else { Either::Right(page) }
        }
    })
    .forget();
}

fn enter(route: Route, open_form: OpenForm) -> AnyView {
    open_form.set_value(None);
    pool::close();
    let page = match route {
        Route::Elsewhere => return nothing(),
        Route::Page(link) => calculator(link, open_form),
        Route::Broken(error) => broken(error.message()),
        Route::Home => {
            leave_calculators();
            site::set_attribute(&home(), "data-state", Some("ready"));
            if let Some(outlet) = site::find("#outlet") {
                let _ = outlet.append_child(&home());
            }
            nothing()
        }
    };
    if asked_at() > 0.0 {
        timing::after(0, begin_at_heading);
    }
    page
}

fn listen(route: RwSignal<Route>, open_form: OpenForm) {
    let navigate = move || {
        if !address::has_changed() {
            return;
        }
        match (Route::read(), open_form.get_value()) {
            (Route::Page(link), Some(form)) if form.peek().page == link.page => form.open(link),
            (next, _) => route.set(next),
        }
    };
    site::listen(&window(), "popstate", Box::new(navigate));
    site::listen(&window(), "hashchange", Box::new(navigate));

    if let Ok(Some(system)) = window().match_media("(prefers-color-scheme: dark)") {
        let follow = move || {
            if has_turn(BINARY) {
                site::follow(open_form.get_value().map(Form::peek).as_ref());
            }
        };
        site::listen(&system, "change", Box::new(follow));
    }
    if let Some(switch) = site::find(".theme-switch") {
        let toggle = move || {
            if has_turn(BINARY) {
                theme::toggle();
            }
            if let Some(form) = open_form.get_value() {
                form.update(|link| link.remove("theme"));
            }
        };
        site::listen(&switch, "click", Box::new(toggle));
    }
}

/// Does for the keyboard and screen readers what loading a new document would.
fn begin_at_heading() {
    if let Some(heading) = site::find("h1") {
        let _ = heading.unchecked_into::<HtmlElement>().focus();
    }
    window().scroll_to_with_x_and_y(0.0, 0.0);
}

fn leave_calculators() {
    document().set_title("Liftgauge: plan, watch and read out A/B tests");
    site::follow(None);
    home().remove();
}

fn calculator(link: Link, open_form: OpenForm) -> AnyView {
    let page = link.page;
    let Some(view) = pages::view(page) else {
        return broken("The page's name in the link is not written in the usual way.");
    };
    pool::open(page);
    home().remove();
    let [question, lede] = site::heading(&home(), page);
    document().set_title(&format!("{question} · Liftgauge"));
    site::follow(Some(&link));
    let form = Form::new(link, asked_at());
    open_form.set_value(Some(form));
    provide_context(form);
    Effect::new(move || site::follow(Some(&form.link())));
    let content = view(form);
    view! {
        <main data-page=page.name() data-state=move || form.state()
            data-settled=move || form.is_settled().to_string()>
            <header class="page-head">
                <h1 tabindex="-1">{question}</h1>
                <p>{lede}</p>
            </header>
            {content}
        </main>
    }
    .into_any()
}

fn broken(cause: &str) -> AnyView {
    leave_calculators();
    view! {
        <main data-state="error">
            <header class="page-head">
                <h1 tabindex="-1">"This link cannot be opened"</h1>
            </header>
            <div class="card section">
                <p role="alert">{cause.to_owned()}</p>
                <p>"It may have been cut short or changed when it was copied."</p>
                <p><a class="button primary" href="#/">"Choose a calculator"</a></p>
            </div>
        </main>
    }
    .into_any()
}
