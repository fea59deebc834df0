from rest_framework.request import Request
from rest_framework.response import Response

from activation import answers
from core.api.bodies import read_json
from core.api.framing import is_streamed
from core.api.views import TmfView


class CallbackView(TmfView):
    """Where the far side tells an operation's outcome. The secret in the path is its sign-in."""

    authentication_classes = ()
    permission_classes = ()

    def post(self, request: Request, secret: str) -> Response:
        if request.body.strip():
            answers.called_back(secret, read_json(request._request))
        else:
            answers.called_back(secret, {}, may_be_cut_off=is_streamed(request.META))
        return Response(status=204)
