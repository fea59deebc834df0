from typing import Any

from django import forms

from catalog import publishing
from catalog.outline import category_paths
from core.actors import Actor
from core.documents.keys import id_in
from core.models import Entity
from ui.pages.forms import PlainForm


class PublishForm(PlainForm):
    category = forms.ChoiceField(required=False)
    new_category = forms.CharField(label="Or a new category", required=False)
    name = forms.CharField(label="Offered as")
    etag = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, specification: Entity, actor: Actor, *args: Any) -> None:
        initial = {"name": specification.document["name"], "etag": specification.etag}
        if candidate := publishing.candidate_of(specification, actor):
            categories = map(id_in, candidate.document.get("category", []))
            initial |= {"name": candidate.document["name"], "category": next(categories, "")}
        super().__init__(*args, initial=initial)
        category: Any = self.fields["category"]
        category.choices = [("", ""), *category_paths(actor).items()]
