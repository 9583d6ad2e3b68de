// The first [...] of a node is its top, the second its bottom.
tree clause: S @NA { NP! [num=?n]  VP { V+ [num=?n] } }
tree noun:   NP+
family verbs: { clause }

word 'Kim':  noun [num=sg]
word 'elks': noun [num=pl]
lemma 'sleep': <verbs> {
  word 'sleeps': [num=sg]
  word 'sleep':  [num=pl]
}
