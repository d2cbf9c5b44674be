constants: [payroll]
threads:
  Intern:
    program: send(Files, (self, payroll))
  Files:
    program: |
      (user, file) = recv()
      event(access(user, file))
log: [Intern.1 -> Files.1, Files.2]
rules: authorised("Accountant", payroll).
violation: unauthorised(Who, What)
# cause: Intern.1 -> Files.1, Files.2
