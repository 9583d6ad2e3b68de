"""From a hand-written lexicalised TAG to a probabilistic one.

Alto, XMG and XTAG all give tree templates and a lexicon that anchors them (`source`). Their
features are compiled into copies of the trees (`unification`, `automaton`, `specialisation`), the
copies and their words become trees and choices (`assembly`), and the choices get probabilities
(`weighting`).
"""
