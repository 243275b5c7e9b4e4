//! Shows the page that the address names.

use crate::prelude::*;
use crate::{address, pages, share, site, theme, timing};
use leptos::either::Either;
use wasm_bindgen::JsCast;
use web_sys::{Element, HtmlElement};

#[derive(Clone)]
enum Route {
    Home,
    /// With the time at which it was asked for.
    Page(Link, f64),
    Broken(Error),
}

impl Route {
    fn read(asked_at: f64) -> Self {
        match address::read() {
            None => Self::Home,
            Some(Ok(link)) => Self::Page(link, asked_at),
            Some(Err(error)) => Self::Broken(error),
        }
    }
}

/// The form of the page that is open.
type OpenForm = StoredValue<Option<Form>>;

pub fn start() {
    let (Some(outlet), Some(home)) = (site::find("#outlet"), site::find("main")) else { return };
    site::set_attribute(&home, "data-state", Some("ready"));
    let container = outlet.clone();
    leptos::mount::mount_to(outlet.unchecked_into(), move || {
        let (route, open_form) = (RwSignal::new(Route::read(0.0)), StoredValue::new(None));
        listen(route, open_form);
        share::report_height();
        let elements = StoredValue::new_local((container, home));
        let mut is_odd_visit = false;
        move || {
            let (route, (outlet, home)) = (route.get(), elements.get_value());
            open_form.set_value(None);
            home.remove();
            let page = untrack(|| match route {
                Route::Page(link, asked_at) => calculator(link, asked_at, &home, open_form),
                Route::Home => {
                    let _ = outlet.append_child(&home);
                    leave_calculators()
                }
                Route::Broken(error) => stack(vec![leave_calculators(), broken(&error)]),
            });
            // Changing sides keeps Leptos from patching one page's elements into the next's.
            is_odd_visit = !is_odd_visit;
            if is_odd_visit { Either::Left(page) } else { Either::Right(page) }
        }
    })
    .forget();
}

fn listen(route: RwSignal<Route>, open_form: OpenForm) {
    let navigate = move || {
        if !address::has_changed() {
            return;
        }
        match (Route::read(timing::now()), open_form.get_value()) {
            (Route::Page(link, _), Some(form)) if form.peek().page == link.page => form.open(link),
            (next, _) => {
                route.set(next);
                timing::after(0, begin_at_heading);
            }
        }
    };
    site::listen(&window(), "popstate", Box::new(navigate));
    site::listen(&window(), "hashchange", Box::new(navigate));

    if let Ok(Some(system)) = window().match_media("(prefers-color-scheme: dark)") {
        let follow = move || site::follow(open_form.get_value().map(Form::peek).as_ref());
        site::listen(&system, "change", Box::new(follow));
    }
    if let Some(switch) = site::find(".theme-switch") {
        let toggle = move || {
            theme::toggle();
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

fn leave_calculators() -> AnyView {
    document().set_title("Liftgauge: plan, watch and read out A/B tests");
    site::follow(None);
    nothing()
}

fn calculator(link: Link, asked_at: f64, home: &Element, open_form: OpenForm) -> AnyView {
    let page = link.page;
    let [question, lede] = site::heading(home, page);
    document().set_title(&format!("{question} · Liftgauge"));
    site::follow(Some(&link));
    let form = Form::new(link, asked_at);
    open_form.set_value(Some(form));
    provide_context(form);
    Effect::new(move || site::follow(Some(&form.link())));
    let content = pages::view(page, form);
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

fn broken(error: &Error) -> AnyView {
    view! {
        <main data-state="error">
            <header class="page-head">
                <h1 tabindex="-1">"This link cannot be opened"</h1>
            </header>
            <div class="card section">
                <p role="alert">{error.message().to_owned()}</p>
                <p>"It may have been cut short or changed when it was copied."</p>
                <p><a class="button primary" href="#/">"Choose a calculator"</a></p>
            </div>
        </main>
    }
    .into_any()
}
