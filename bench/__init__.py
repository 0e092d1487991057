"""Speed and accuracy beside peers. Run `python -m bench [name ...]` on an idle machine."""
