"""The editor's HTML. A specification may have thousands of inputs, too many for a template each."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

NOTHING = SafeString()


class Box(NamedTuple):
    name: str
    title: str
    text: str
    hint: str = ""
    errors: Sequence[str] = ()
    is_required: bool = False


def joined(pieces: Iterable[SafeString]) -> SafeString:
    return SafeString("".join(pieces))


def _faults(errors: Sequence[str]) -> SafeString:
    return format_html_join("", '<p class="tl-fault" role="alert">{}</p>', ((e,) for e in errors))


def _attributes(box: Box, *, refreshes: bool = False) -> SafeString:
    states = {
        ' aria-invalid="true"': box.errors,
        ' aria-required="true"': box.is_required,
        " data-refreshes": refreshes,
    }
    notes = format_html(' aria-describedby="{}:notes"', box.name) if box.hint or box.errors else ""
    own = "".join(state for state, holds in states.items() if holds)
    return format_html('id="{0}" name="{0}"{1}{2}', box.name, SafeString(own), notes)


def _field(box: Box, control: SafeString, classes: str = "") -> SafeString:
    notes = NOTHING
    if box.hint or box.errors:
        hint = format_html('<p class="tl-hint">{}</p>', box.hint) if box.hint else ""
        notes = format_html('<div id="{}:notes">{}{}</div>', box.name, _faults(box.errors), hint)
    classes += " tl-required" * box.is_required
    return format_html(
        '<div class="tl-field{}"><label for="{}">{}</label>{}{}</div>',
        classes,
        box.name,
        box.title,
        control,
        notes,
    )


def text(box: Box, *, is_long: bool = False, suggested: Sequence[str] = ()) -> SafeString:
    if is_long or "\n" in box.text:
        # A browser drops one line end after the tag.
        area = format_html('<textarea {} rows="2">\n{}</textarea>', _attributes(box), box.text)
        return _field(box, area, " tl-wide")
    if not suggested:
        return _field(box, format_html('<input {} value="{}">', _attributes(box), box.text))
    options = format_html_join("", '<option value="{}">', ((each,) for each in suggested))
    markup = '<input {0} value="{1}" list="{2}:list"><datalist id="{2}:list">{3}</datalist>'
    return _field(box, format_html(markup, _attributes(box), box.text, box.name, options))


def date(box: Box) -> SafeString:
    return _field(
        box, format_html('<input type="datetime-local" {} value="{}">', _attributes(box), box.text)
    )


def select(box: Box, choices: Iterable[tuple[str, str]], *, refreshes: bool = False) -> SafeString:
    """What is held is always among the choices."""
    titles = {"": ""} | dict(choices)
    titles.setdefault(box.text, box.text)
    options = format_html_join(
        "",
        '<option value="{}"{}>{}</option>',
        ((value, " selected" * (value == box.text), title) for value, title in titles.items()),
    )
    return _field(
        box, format_html("<select {}>{}</select>", _attributes(box, refreshes=refreshes), options)
    )


def checkbox(box: Box) -> SafeString:
    markup = '<input type="hidden" name="{}" value="0"><input type="checkbox" {} value="1"{}>'
    control = format_html(markup, box.name, _attributes(box), " checked" * (box.text == "1"))
    return _field(box, control, " tl-flag")


def picker(box: Box, target_kind: str, *, refreshes: bool = False) -> SafeString:
    markup = (
        '<input {0} value="{1}" data-picks="{2}" placeholder="Search" autocomplete="off"'
        ' role="combobox" aria-expanded="false" aria-autocomplete="list" aria-controls="{3}:list">'
        '<ul class="tl-options" id="{3}:list" role="listbox" aria-label="Matches" hidden></ul>'
    )
    attributes = _attributes(box, refreshes=refreshes)
    return _field(box, format_html(markup, attributes, box.text, target_kind, box.name))


def remark(words: str) -> SafeString:
    return format_html('<p class="tl-quiet tl-wide">{}</p>', words)


def folded(title: str, fields: Iterable[SafeString], is_open: bool) -> SafeString:
    markup = (
        '<details class="tl-wide"{}><summary class="tl-link">{}</summary>'
        '<div class="tl-fields">{}</div></details>'
    )
    return format_html(markup, " open" * is_open, title, joined(fields))


def section(title: str, fields: Iterable[SafeString]) -> SafeString:
    markup = '<section class="tl-card tl-open"><h2>{}</h2><div class="tl-fields">{}</div></section>'
    return format_html(markup, title, joined(fields))


def row(
    name: str,
    token: str,
    noun: str,
    fields: Iterable[SafeString],
    summary: tuple[str, str] | None,
    *,
    is_open: bool,
) -> SafeString:
    body = format_html('<div class="tl-fields">{}</div>', joined(fields))
    if summary:
        markup = (
            '<details{}><summary><b>{}</b> <span class="tl-quiet">{}</span></summary>{}</details>'
        )
        body = format_html(markup, " open" * is_open, summary[0] or f"New {noun}", summary[1], body)
    buttons = format_html_join(
        "",
        '<button type="button" data-row="{0}" aria-label="{1}" title="{1}">{2}</button>',
        (
            ("up", f"Move {noun} up", "↑"),
            ("down", f"Move {noun} down", "↓"),
            ("remove", f"Remove {noun}", "✕"),
        ),
    )
    markup = (
        '<li><input type="hidden" name="{}" value="{}">{}<div class="tl-row-buttons">{}</div></li>'
    )
    return format_html(markup, name, token, body, buttons)


def rows(
    name: str,
    noun: str,
    own: list[SafeString],
    placeholder: str,
    blank: SafeString,
    errors: Sequence[str],
) -> SafeString:
    finder = NOTHING
    if len(own) > 10:
        markup = (
            '<div class="tl-field"><input type="search" data-finds'
            ' aria-label="Find a {0}" placeholder="Find a {0}"></div>'
        )
        finder = format_html(markup, noun)
    return format_html(
        '<div class="tl-rows tl-wide"><input type="hidden" name="{}">{}{}<ol>{}</ol>'
        '<template data-placeholder="{}">{}</template>'
        '<button type="button" class="tl-button tl-second" data-row="add">Add {}</button></div>',
        *(name, _faults(errors), finder, joined(own), placeholder, blank, noun),
    )
