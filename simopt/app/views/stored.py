"""The only view of a stored run."""

import streamlit as st

from ..requests import Request
from . import answers, taking
from .tab import TAKE, Tab


def show(tab: Tab) -> None:
    if tab.job(TAKE, "load") is None:
        tab.start(TAKE, Request("load"))
    tab.show_refusal()
    if (job := tab.job(TAKE, "load")) is None:
        return
    if not job.is_running and (job.reply is None or job.reply.stopped == "unfinished"):
        st.button("Read the store again", on_click=tab.start, args=(TAKE, Request("load")))
    if job.reply is None:
        answers.without_a_reply(tab, job)
        return
    answers.headline(job)
    answers.the_rest(job)
    taking.downloads(job)
