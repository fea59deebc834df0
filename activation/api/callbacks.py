from rest_framework.request import Request
from rest_framework.response import Response

from activation import answers
from core.api.bodies import read_json
from core.api.views import TmfView


class CallbackView(TmfView):
    """Where the far side tells an operation's outcome. The secret in the path is its sign-in."""

    authentication_classes = ()
    permission_classes = ()

    def post(self, request: Request, secret: str) -> Response:
        answers.called_back(secret, read_json(request._request) if request.body.strip() else {})
        return Response(status=204)
