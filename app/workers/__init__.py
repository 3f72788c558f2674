"""Workers: how they enrol, claim attempts and leave."""
