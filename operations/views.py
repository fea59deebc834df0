from django.http import HttpResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from rest_framework.request import Request

from core.api.views import TmfView
from operations.metrics import exposition


class MetricsView(TmfView):
    schema = None

    def get(self, request: Request) -> HttpResponse:
        self.actor.require_permission("operations.view_metrics", "read the metrics")
        return HttpResponse(exposition(), content_type=CONTENT_TYPE_PLAIN_0_0_4)
