from django.urls import path

from benchmarks.baseline.views import Many, One
from config import urls

APIS = urls.APIS
urlpatterns = [
    path("bare/service", Many.as_view()),
    path("bare/service/<id>", One.as_view()),
    *urls.urlpatterns,
]
