from tests.activation.asking import setting
from tests.activation.peers import Peer
from tests.inventory.specifications import having, values_of
from tests.secrets.lines import MASK


class MaskingPeer(Peer):
    """It keeps our ids, and never shows `word`. Like Trunkline, it takes its mask back."""

    mask = MASK

    def __call__(self, request):
        held = {id: values_of(each).get("word") for id, each in self.services.items()}
        answer = super().__call__(request)
        for id, service in self.services.items():
            if values_of(service).get("word") == (self.mask or MASK):
                service |= setting(service, word=held[id])
        if not isinstance(answer, tuple):
            return answer
        status, headers, body = answer
        shown = [*map(self.shown, body)] if isinstance(body, list) else self.shown(body)
        return status, headers, shown

    def create(self, sent):
        self.ids = iter([sent["id"]])
        return super().create(sent)

    def shown(self, service):
        values = values_of(service) | ({"word": self.mask} if "word" in values_of(service) else {})
        return service | having(**{name: e for name, e in values.items() if e is not None})

    @property
    def word(self):
        return values_of(self.services["line"]).get("word")
